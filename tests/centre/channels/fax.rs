//! Fax, to a HylaFAX server without a modem, and by mail to aiosmtpd. Poppler reads the PDF.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use mail_parser::MessageParser;

use super::mail::Relay;
use crate::support::*;

fn text_of(pdf: &Path) -> String {
    output(tool("pdftotext").arg("-layout").arg(pdf).arg("-"))
}

#[test]
#[ignore = "needs the counterparts, and root, without which hfaxd does not run"]
fn sendfax_is_run_until_hylafax_has_the_job() {
    let (spool, port) = (tempfile::tempdir().unwrap(), free_port());
    let file = |name: &str| spool.path().join(name);
    for folder in ["etc", "sendq", "docq", "doneq", "tmp", "client", "info", "log", "status", "dev"]
    {
        std::fs::create_dir(file(folder)).unwrap();
    }
    std::fs::copy("/etc/hylafax/setup.cache", file("etc/setup.cache")).unwrap();
    let admit = |rule: &str| std::fs::write(file("etc/hosts.hfaxd"), rule).unwrap();
    admit("!127.0.0.1\n");
    std::fs::set_permissions(file("etc/hosts.hfaxd"), PermissionsExt::from_mode(0o600)).unwrap();
    output(tool("mkfifo").arg(file("FIFO")));
    output(tool("chown").args(["-R", "uucp:uucp"]).arg(spool.path()));

    let centre = Centre::configured(&format!(
        "[fax]\ncommand = ['sendfax', '-h', '127.0.0.1:{port}', '-n', '-P', 'high', '-d', '{{number}}', '{{file}}']"
    ));
    let bulletin = centre.warn("fax", &["021 5550 0001"]);
    centre.is_held_up("0001", "Can not reach");
    let _queue = Peer::start(tool("faxq").args(["-D", "-q"]).arg(spool.path()));
    let mut hfaxd = tool("hfaxd");
    let server = Peer::listening(
        hfaxd.args(["-d", "-q"]).arg(spool.path()).args([
            "-l",
            "127.0.0.1",
            "-i",
            &port.to_string(),
        ]),
        port,
    );
    centre.is_held_up("0001", "Login failed");
    std::fs::write(file("etc/shutdown"), "2020 1 1 0 0 0010 0005\nBusy\n").unwrap();
    admit("127.0.0.1:21::\n");
    centre.is_held_up("0001", "Service not available");
    std::fs::remove_file(file("etc/shutdown")).unwrap();

    assert_eq!(centre.has_status("0001", "sent")["via"], "fax_command");
    let job = std::fs::read_to_string(file("sendq/q1")).unwrap();
    assert!(job.contains("\nnumber:+622155500001\n"), "{job}");
    let document = job.lines().find_map(|line| line.strip_prefix("pdf:0::")).unwrap();
    assert!(text_of(&file(document)).contains(text(&bulletin["serial"]["text"])));
    centre.outwaits(&server, &bulletin, "0001");
}

#[test]
#[ignore = "needs the counterparts"]
fn a_mail_to_fax_gateway_gets_the_pdf_and_nothing_else() {
    let mut relay = Relay::down("starttls");
    let centre = Centre::configured(&format!(
        "{}\n[fax]\nmail_to = '{{digits}}@fax.example.test'",
        relay.settings("starttls", "right", true)
    ));
    let bulletin = centre.warn("fax", &["021 5550 0002", "021 5550 0003", "021 5550 0005"]);
    centre.is_held_up("0002", "refused");
    relay.bring_up();
    centre.settled(&bulletin);
    centre.failed_with(&centre.has_status("0002", "sent"), "451");
    centre.failed_with(&centre.has_status("0003", "failed"), "550");
    assert_eq!(centre.has_status("0005", "sent")["via"], "fax_by_mail");

    let received = relay.mail();
    let mail = MessageParser::default().parse(&received[0]).unwrap();
    assert_eq!((mail.text_body_count(), mail.attachment_count()), (0, 1));
    std::fs::write(centre.file("fax.pdf"), mail.attachment(0).unwrap().contents()).unwrap();
    assert!(
        text_of(&centre.file("fax.pdf"))
            .trim_start()
            .starts_with(text(&bulletin["texts"]["en"]["subject"]))
    );
}
