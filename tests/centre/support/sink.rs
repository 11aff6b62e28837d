//! The least of an SMTP server, which can stop answering at a chosen message.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

#[derive(Default)]
pub struct Sink {
    /// Each message's recipient and Message-ID.
    pub received: Mutex<Vec<(String, String)>>,
    /// Messages beyond this many are taken and never answered.
    pub answers: AtomicUsize,
    pub connections: AtomicUsize,
}

impl Sink {
    /// With the settings that make a centre use it.
    pub fn start(answers: usize) -> (Arc<Self>, String) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let sink = Arc::new(Self { answers: answers.into(), ..Self::default() });
        let shared = sink.clone();
        std::thread::spawn(move || {
            for connection in listener.incoming().flatten() {
                let sink = shared.clone();
                std::thread::spawn(move || sink.converse(&connection));
            }
        });
        (
            sink,
            format!(
                "[smtp]\nhost = '127.0.0.1'\nport = {port}\ntls = 'none'\nfrom = 'centre@example.test'"
            ),
        )
    }

    pub fn count(&self) -> usize {
        self.received.lock().unwrap().len()
    }

    fn converse(&self, mut out: &TcpStream) -> Option<()> {
        self.connections.fetch_add(1, Ordering::SeqCst);
        let mut lines = BufReader::new(out).lines().map_while(Result::ok);
        let mut recipient = String::new();
        out.write_all(b"220 sink\r\n").ok()?;
        loop {
            let line = lines.next()?;
            if let Some(to) = line.strip_prefix("RCPT TO:") {
                recipient = to.into();
            } else if line == "DATA" {
                out.write_all(b"354 go on\r\n").ok()?;
                let message: Vec<_> = lines.by_ref().take_while(|line| line != ".").collect();
                let id = message.into_iter().find(|line| line.starts_with("Message-ID:"))?;
                let mut received = self.received.lock().unwrap();
                received.push((recipient.clone(), id));
                if received.len() > self.answers.load(Ordering::SeqCst) {
                    continue;
                }
            }
            out.write_all(b"250 ok\r\n").ok()?;
        }
    }
}
