//! Which addresses a webhook may reach. The ranges are IANA's special-purpose ones (RFC 6890).

use std::net::{IpAddr, Ipv4Addr};
use std::sync::LazyLock;

use ipnet::{IpNet, Ipv6Net};
use serde::Deserialize;
use url::{Host, Url};

use crate::domain::dispatch::{ChannelKind, Contact};
use crate::domain::invalid::Invalid;

pub const NOT_ALLOWED: &str = "leads to a private or link-local network, and no `allow` under [webhooks] in the --config file lists it";

static SPECIAL: LazyLock<Vec<IpNet>> = LazyLock::new(|| {
    let ranges = "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 \
                  192.0.0.0/24 192.0.2.0/24 192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 \
                  198.51.100.0/24 203.0.113.0/24 224.0.0.0/3 \
                  ::/3 2001::/23 2001:db8::/32 2002::/16 3fff::/20 4000::/2 8000::/1";
    ranges.split_whitespace().filter_map(|range| range.parse().ok()).collect()
});

/// The private networks that the configuration allows.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "Vec<String>")]
pub struct Networks(Vec<IpNet>);

impl TryFrom<Vec<String>> for Networks {
    type Error = String;

    fn try_from(ranges: Vec<String>) -> Result<Self, String> {
        let read = |range: &String| {
            let network = range.parse().or_else(|_| range.parse::<IpAddr>().map(IpNet::from));
            network.map_err(|_| {
                format!("{range:?} is neither an address nor a range like 10.1.0.0/16")
            })
        };
        ranges.iter().map(read).collect::<Result<_, _>>().map(Self)
    }
}

impl Networks {
    pub fn lists(&self, address: IpAddr) -> bool {
        self.0.iter().any(|network| network.contains(&address.to_canonical()))
    }

    /// Whether it is public, or listed. An IPv4 address inside an IPv6 one counts as itself.
    pub fn may_reach(&self, address: IpAddr) -> bool {
        let nat64 = Ipv6Net::new_assert([0x64, 0xff9b, 0, 0, 0, 0, 0, 0].into(), 96);
        let address = match address.to_canonical() {
            IpAddr::V6(address) if nat64.contains(&address) => {
                Ipv4Addr::from(address.to_bits() as u32).into()
            }
            address => address,
        };
        self.lists(address) || !SPECIAL.iter().any(|network| network.contains(&address))
    }

    /// As far as can be told without looking its name up, which is done at each connection.
    pub fn may_reach_url(&self, url: &Url) -> bool {
        match url.host() {
            Some(Host::Ipv4(address)) => self.may_reach(address.into()),
            Some(Host::Ipv6(address)) => self.may_reach(address.into()),
            Some(Host::Domain(name)) => {
                name.trim_end_matches('.').rsplit('.').next() != Some("localhost")
                    || self.may_reach(Ipv4Addr::LOCALHOST.into())
            }
            None => false,
        }
    }

    pub fn check(&self, contacts: &[Contact]) -> Result<(), Invalid> {
        let is_barred = |contact: &Contact| {
            contact.channel == ChannelKind::Webhook
                && !Url::parse(&contact.address).is_ok_and(|url| self.may_reach_url(&url))
        };
        match contacts.iter().position(is_barred) {
            Some(index) => Err(Invalid::new(format!("contacts[{index}].address"), NOT_ALLOWED)),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Nothing here opens a connection.
    fn may_reach(allowed: &[&str], host: &str) -> bool {
        let networks =
            Networks::try_from(allowed.iter().map(|it| it.to_string()).collect::<Vec<_>>());
        networks.unwrap().may_reach_url(&Url::parse(&format!("http://{host}/")).unwrap())
    }

    #[test]
    fn private_and_link_local_addresses_are_barred_however_they_are_spelled() {
        assert_eq!(SPECIAL.len(), 21);
        for host in [
            "10.0.0.1",
            "172.31.255.255",
            "192.168.1.1",
            "169.254.1.1",
            "100.64.0.1",
            "127.0.0.1",
            "0.0.0.0",
            "255.255.255.255",
            "2130706433",
            "0x7f.1",
            "0177.0.0.1",
            "LOCALHOST.",
            "a.localhost",
            "[::1]",
            "[::]",
            "[fe80::1]",
            "[fd00::1]",
            "[ff02::1]",
            "[::ffff:10.0.0.1]",
            "[::10.0.0.1]",
            "[64:ff9b::a00:1]",
            "[2002:a00:1::]",
        ] {
            assert!(!may_reach(&[], host), "{host}");
        }
        for host in ["172.32.0.1", "11.0.0.1", "[2400::1]", "[64:ff9b::b00:1]", "example.test"] {
            assert!(may_reach(&[], host), "{host}");
        }
    }

    #[test]
    fn the_configuration_opens_only_what_it_lists() {
        let hosts = ["10.1.2.3", "[::ffff:10.1.2.3]", "localhost", "10.2.0.1", "169.254.1.1"];
        let open = hosts.map(|host| may_reach(&["10.1.0.0/16", "127.0.0.1"], host));
        assert_eq!(open, [true, true, true, false, false]);
    }
}
