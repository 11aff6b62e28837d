"""An SMTP relay for the tests, on aiosmtpd. It keeps each message as a file in FOLDER.

Usage: relay.py FOLDER none|starttls|tls PORT

With TLS it needs FOLDER/peer.pem and FOLDER/peer.key, and a sign-in. It refuses
unknown@ for good and busy@ once, and is slow over slow@. A fax number's last figure
stands for the same.
"""

import asyncio
import ssl
import sys
from pathlib import Path

from aiosmtpd.smtp import SMTP, AuthResult


class Mailbox:
    def __init__(self, folder):
        self.folder = folder
        self.count = 0
        self.was_busy = False

    async def handle_RCPT(self, server, session, envelope, address, options):
        if "unknown@" in address or "3@" in address:
            return f"550 5.1.1 <{address}>: no such mailbox"
        if ("busy@" in address or "2@" in address) and not self.was_busy:
            self.was_busy = True
            return "451 4.3.0 try again"
        if "slow@" in address or "5@" in address:
            await asyncio.sleep(2.5)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.count += 1
        name = f"{envelope.rcpt_tos[0]}.{self.count}.eml"
        (self.folder / name).write_bytes(envelope.original_content)
        return "250 OK"


def sign_in(server, session, envelope, mechanism, given):
    return AuthResult(success=given == (b"centre", b"relay secret"), handled=False)


async def main(folder, tls, port):
    options, context = {}, None
    if tls != "none":
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(folder / "peer.pem", folder / "peer.key")
        options = {"authenticator": sign_in, "auth_required": True}
    if tls == "starttls":
        options |= {"tls_context": context, "require_starttls": True}
    elif tls == "tls":
        # aiosmtpd only knows of TLS that it has started itself.
        options["auth_require_tls"] = False
    mailbox = Mailbox(folder)
    server = await asyncio.get_running_loop().create_server(
        lambda: SMTP(mailbox, hostname="relay.example.test", **options),
        host="127.0.0.1",
        port=port,
        ssl=context if tls == "tls" else None,
    )
    await server.serve_forever()


asyncio.run(main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3])))
