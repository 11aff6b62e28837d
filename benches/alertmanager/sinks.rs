//! The least of an HTTP and of an SMTP server, on one thread. A receiver whose name starts with
//! `hangs` is never answered.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Instant;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpSocket, TcpStream};
use tokio::sync::oneshot;

#[derive(Clone, Copy, PartialEq)]
pub enum Protocol {
    Http,
    Smtp,
}

/// They stop when this is dropped.
pub struct Sinks {
    pub ports: Vec<u16>,
    /// When the last of the expected receivers had its message.
    pub last: mpsc::Receiver<Instant>,
    _stop: oneshot::Sender<()>,
}

struct Tally {
    reached: Mutex<HashSet<String>>,
    expected: usize,
    last: mpsc::Sender<Instant>,
}

impl Sinks {
    pub fn start(protocol: Protocol, ports: usize, expected: usize) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap();
        let ((last_sender, last), (_stop, stopped)) = (mpsc::channel(), oneshot::channel());
        let tally = Arc::new(Tally { reached: Mutex::default(), expected, last: last_sender });
        let listen = |_| {
            let (_entered, socket, tally) =
                (runtime.enter(), TcpSocket::new_v4().unwrap(), tally.clone());
            socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
            let listener = socket.listen(4096).unwrap();
            let port = listener.local_addr().unwrap().port();
            runtime.spawn(async move {
                while let Ok((stream, _)) = listener.accept().await {
                    tokio::spawn(converse(protocol, BufReader::new(stream), tally.clone()));
                }
            });
            port
        };
        let ports = (0..ports).map(listen).collect();
        std::thread::spawn(move || runtime.block_on(stopped));
        Self { ports, last, _stop }
    }
}

async fn line(stream: &mut BufReader<TcpStream>) -> Option<String> {
    let mut line = String::new();
    (stream.read_line(&mut line).await.ok()? > 0).then_some(line)
}

async fn converse(
    protocol: Protocol,
    mut stream: BufReader<TcpStream>,
    tally: Arc<Tally>,
) -> Option<()> {
    stream.get_ref().set_nodelay(true).ok()?;
    if protocol == Protocol::Smtp {
        stream.write_all(b"220 sink\r\n").await.ok()?;
    }
    loop {
        let (receiver, answer) = match protocol {
            Protocol::Http => (request(&mut stream).await?, "HTTP/1.1 204 No Content\r\n\r\n"),
            Protocol::Smtp => (mail(&mut stream).await?, "250 ok\r\n"),
        };
        if receiver.contains("hangs") {
            std::future::pending::<()>().await;
        }
        if let Ok(mut reached) = tally.reached.lock()
            && reached.insert(receiver)
            && reached.len() == tally.expected
        {
            tally.last.send(Instant::now()).ok();
        }
        stream.write_all(answer.as_bytes()).await.ok()?;
    }
}

async fn request(stream: &mut BufReader<TcpStream>) -> Option<String> {
    let (receiver, mut length) = (line(stream).await?, 0);
    while let Some((name, value)) = line(stream).await?.split_once(':') {
        if name.eq_ignore_ascii_case("content-length") {
            length = value.trim().parse().ok()?;
        }
    }
    stream.read_exact(&mut vec![0; length]).await.ok()?;
    Some(receiver)
}

async fn mail(stream: &mut BufReader<TcpStream>) -> Option<String> {
    let mut receiver = String::new();
    loop {
        let command = line(stream).await?;
        let answer = match command.get(..4)? {
            "RCPT" if command.contains("hangs") => return Some(command),
            "DATA" => break,
            "QUIT" => "221 bye\r\n",
            _ => "250 ok\r\n",
        };
        if command.starts_with("RCPT") {
            receiver = command;
        }
        stream.write_all(answer.as_bytes()).await.ok()?;
    }
    stream.write_all(b"354 go on\r\n").await.ok()?;
    let mut text = Vec::new();
    while !text.ends_with(b"\r\n.\r\n") {
        (stream.read_buf(&mut text).await.ok()? > 0).then_some(())?;
    }
    Some(receiver)
}
