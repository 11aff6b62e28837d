//! The centre's one secret. It signs checkpoints of the log, and the links in messages.

use base64::prelude::*;
use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};
use uuid::Uuid;

/// 128 bits cannot be guessed, and keep a link short.
const LINK_SIGNATURE_BYTES: usize = 16;

pub struct Keys {
    signing: SigningKey,
    links: Hmac<Sha256>,
}

/// From the operating system.
fn random<const BYTES: usize>() -> std::io::Result<[u8; BYTES]> {
    let mut bytes = [0; BYTES];
    getrandom::fill(&mut bytes).map_err(|error| std::io::Error::other(error.to_string()))?;
    Ok(bytes)
}

pub fn random_hex<const BYTES: usize>() -> std::io::Result<String> {
    random::<BYTES>().map(hex::encode)
}

/// As the Standard Webhooks specification spells one.
pub fn new_webhook_secret() -> std::io::Result<String> {
    Ok(format!("whsec_{}", BASE64_STANDARD.encode(random::<32>()?)))
}

pub fn sha256_hex(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(Sha256::digest(bytes))
}

fn from_hex<const BYTES: usize>(text: &str) -> Option<[u8; BYTES]> {
    hex::decode(text.trim()).ok()?.try_into().ok()
}

impl Keys {
    /// From 32 bytes in hexadecimal.
    pub fn from_secret(secret: &str) -> Option<Self> {
        let secret = from_hex::<32>(secret)?;
        let link_key = Sha256::new().chain_update("smong links\n").chain_update(secret).finalize();
        let links = Hmac::new_from_slice(&link_key).ok()?;
        Some(Self { signing: SigningKey::from_bytes(&secret), links })
    }

    pub fn public_key(&self) -> String {
        hex::encode(self.signing.verifying_key())
    }

    pub fn sign(&self, text: &str) -> String {
        hex::encode(self.signing.sign(text.as_bytes()).to_bytes())
    }

    /// The last part of a link that only the holder of this delivery or subscription can know.
    pub fn link_token(&self, id: Uuid) -> String {
        let signature = self.links.clone().chain_update(id.as_bytes()).finalize().into_bytes();
        format!("{}-{}", id.simple(), hex::encode(&signature[..LINK_SIGNATURE_BYTES]))
    }

    pub fn id_in(&self, link_token: &str) -> Option<Uuid> {
        let (id, signature) = link_token.split_once('-')?;
        let (id, signature) =
            (id.parse::<Uuid>().ok()?, from_hex::<LINK_SIGNATURE_BYTES>(signature)?);
        let mac = self.links.clone().chain_update(id.as_bytes());
        mac.verify_truncated_left(&signature).ok().map(|()| id)
    }
}

pub fn is_public_key(text: &str) -> bool {
    from_hex::<32>(text).is_some_and(|bytes| VerifyingKey::from_bytes(&bytes).is_ok())
}

pub fn is_signed(text: &str, public_key: &str, signature: &str) -> bool {
    let key = from_hex::<32>(public_key).and_then(|bytes| VerifyingKey::from_bytes(&bytes).ok());
    let signature = from_hex::<64>(signature).map(|bytes| Signature::from_bytes(&bytes));
    key.zip(signature)
        .is_some_and(|(key, signature)| key.verify_strict(text.as_bytes(), &signature).is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::keys;

    #[test]
    fn a_link_opens_only_its_own_delivery_at_its_own_centre() {
        let (delivery, other) = (Uuid::from_u128(1), Uuid::from_u128(2));
        let token = keys(1).link_token(delivery);
        assert_eq!(keys(1).id_in(&token), Some(delivery));
        assert_eq!(keys(2).id_in(&token), None);
        assert_eq!(keys(1).id_in(&token[..token.len() - 2]), None);
        let borrowed = token.replace(&delivery.simple().to_string(), &other.simple().to_string());
        assert_eq!(keys(1).id_in(&borrowed), None);
    }
}
