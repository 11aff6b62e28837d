// An SMS centre, on the npm package smpp. Usage: smsc.js PORT
//
// A number's last figure says what becomes of its messages.

import smpp from "smpp";

import { isFirst, listen, pause, tell } from "./peer.js";

const [THROTTLED, UNKNOWN, SWITCHED_OFF, SLOW, REPLIES, DRIVING, LINE_DROPS] = "2345678";
let [count, unanswered] = [0xa0, 0];

async function submit(session, pdu) {
  const { destination_addr: to, source_addr: from, priority_flag: priority } = pdu;
  const fate = to.at(-1);
  unanswered += 1;
  tell({ to, from, priority, unanswered, text: pdu.short_message.message, until: pdu.validity_period });
  await pause(fate === SLOW ? 1500 : 20);
  unanswered -= 1;
  if (fate === LINE_DROPS && isFirst(to)) return session.destroy();
  if (fate === THROTTLED && isFirst(to)) return session.send(pdu.response({ command_status: smpp.ESME_RTHROTTLED }));
  if (fate === UNKNOWN) return session.send(pdu.response({ command_status: smpp.ESME_RINVDSTADR }));

  const id = (count += 1);
  session.send(pdu.response({ message_id: id.toString(16).toUpperCase() }));
  const deliver = (fields) =>
    session.deliver_sm({ source_addr: to, destination_addr: from, ...fields }, (answer) =>
      tell({ answered: to, status: answer.command_status }),
    );
  if (pdu.registered_delivery && fate === SWITCHED_OFF) {
    deliver({ esm_class: 4, short_message: `id:${id} sub:001 dlvrd:000 stat:UNDELIV err:001` });
  } else if (pdu.registered_delivery) {
    deliver({ esm_class: 4, receipted_message_id: id.toString(16), message_state: 2 });
  }
  if (fate === REPLIES || fate === DRIVING) {
    await pause(500);
    deliver({ short_message: fate === REPLIES ? "Ok, siap 👍" : "I am driving" });
  }
}

listen(
  smpp.createServer((session) => {
    session.on("error", () => {});
    session.on("bind_transceiver", (pdu) => {
      const isKnown = pdu.system_id === "centre" && pdu.password === "secret";
      tell({ bind: isKnown, version: pdu.interface_version });
      session.send(pdu.response(isKnown ? {} : { command_status: smpp.ESME_RINVPASWD }));
      if (isKnown) session.enquire_link({}, () => tell({ alive: "centre" }));
    });
    session.on("enquire_link", (pdu) => {
      tell({ alive: "asked" });
      session.send(pdu.response());
    });
    session.on("submit_sm", (pdu) => submit(session, pdu));
  }),
);
