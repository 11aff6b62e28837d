//! How often one client may ask for something that costs others a mail.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use actix_web::HttpRequest;

use crate::intake::networks::Networks;

pub const PERIOD: Duration = Duration::from_secs(3600);
const EACH: u32 = 10;
const OVERALL: u32 = 5000;

/// It holds at most [`OVERALL`] clients.
pub struct Quota {
    proxies: Networks,
    counts: Mutex<(Instant, HashMap<IpAddr, u32>)>,
}

impl Quota {
    pub fn behind(proxies: Networks) -> Self {
        Self { proxies, counts: Mutex::new((Instant::now(), HashMap::new())) }
    }

    pub fn admits(&self, request: &HttpRequest) -> bool {
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        let (since, counts) = &mut *counts;
        if since.elapsed() > PERIOD {
            (*since, *counts) = (Instant::now(), HashMap::new());
        }
        if counts.values().sum::<u32>() >= OVERALL {
            return false;
        }
        let count = counts.entry(self.client(request)).or_default();
        let has_room = *count < EACH;
        *count += u32::from(has_room);
        has_room
    }

    /// The nearest address that is not a trusted proxy's. Whoever has one IPv6 address has its /64.
    fn client(&self, request: &HttpRequest) -> IpAddr {
        let forwarded =
            request.headers().get_all("X-Forwarded-For").filter_map(|it| it.to_str().ok());
        let mut hops: Vec<&str> = forwarded.flat_map(|it| it.split(',')).collect();
        let mut client = request.peer_addr().map_or(Ipv6Addr::UNSPECIFIED.into(), |it| it.ip());
        while self.proxies.lists(client)
            && let Some(Ok(before)) = hops.pop().map(|hop| hop.trim().parse())
        {
            client = before;
        }
        match client.to_canonical() {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        }
    }
}
