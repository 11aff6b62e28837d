//! What follows when an institution does not confirm: its next channel, then its next contact,
//! then the duty officer's call list.
//!
//! Its standby addresses share the time allowed for confirming. So however many there are, all
//! have been tried by the time it is overdue, and none delays the call.

use serde::Serialize;
use utoipa::ToSchema;

use super::routing::first_wave;
use super::{ChannelKind, Confirmation, Contact, Delivery, Institution};
use crate::domain::Timestamp;

/// One institution that has yet to confirm one earthquake's bulletins.
pub struct Silence {
    pub institution: Institution,
    /// Its oldest unconfirmed bulletin. An update does not start the clock again.
    pub oldest: Confirmation,
    /// The earthquake's newest bulletin, which is the one to send and to read out.
    pub newest: Confirmation,
    /// Of the newest.
    pub deliveries: Vec<Delivery>,
}

#[derive(Debug, PartialEq)]
pub enum Step<'a> {
    Send(&'a Contact),
    WaitUntil(Timestamp),
    NothingLeft,
}

/// A line of the call list.
#[derive(Serialize, ToSchema)]
pub struct Call {
    /// Of the newest bulletin.
    #[serde(flatten)]
    pub confirmation: Confirmation,
    pub reason: CallReason,
    #[schema(value_type = String, format = DateTime)]
    pub silent_since: Timestamp,
    /// Its telephones, then its mobiles.
    pub numbers: Vec<Contact>,
    pub deliveries: Vec<Delivery>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CallReason {
    /// No message is getting through, so waiting cannot help.
    Unreachable,
    Overdue,
}

/// The standby addresses: first the other channels of those who are listed first.
fn ladder(institution: &Institution) -> Vec<&Contact> {
    let place = |of: &Contact| {
        let namesakes =
            institution.contacts.iter().enumerate().filter(|(_, it)| it.name == of.name);
        namesakes.map(|(index, it)| (it.standby, index)).min()
    };
    let mut ladder: Vec<&Contact> = institution.sendable().filter(|it| it.standby).collect();
    ladder.sort_by_cached_key(|contact| place(contact));
    ladder
}

fn due(rung: usize, rungs: usize, asked_at: Timestamp, confirm_by: Timestamp) -> Timestamp {
    asked_at + (confirm_by - asked_at) * (rung as i32 + 1) / (rungs as i32 + 1)
}

/// Absent for an institution without a standby address.
pub fn first_escalation(
    institution: &Institution,
    asked_at: Timestamp,
    confirm_by: Timestamp,
) -> Option<Timestamp> {
    let rungs = institution.sendable().filter(|it| it.standby).count();
    let has_no_other = rungs == institution.sendable().count();
    (rungs > 0).then(|| if has_no_other { asked_at } else { due(0, rungs, asked_at, confirm_by) })
}

impl Silence {
    pub fn next_step(&self, now: Timestamp) -> Step<'_> {
        let ladder = ladder(&self.institution);
        let is_untried =
            |contact: &&Contact| self.deliveries.iter().all(|it| it.contact != contact.id);
        let (Some(rung), Some(confirm_by)) =
            (ladder.iter().position(is_untried), self.oldest.confirm_by)
        else {
            return Step::NothingLeft;
        };
        let due = due(rung, ladder.len(), self.oldest.asked_at, confirm_by);
        if now >= due || self.is_stuck() { Step::Send(ladder[rung]) } else { Step::WaitUntil(due) }
    }

    /// The lowest is to be called first.
    pub fn urgency(&self) -> impl Ord + use<> {
        let Confirmation { level, eta, kind, .. } = self.newest;
        (first_wave(level, eta), std::cmp::Reverse(level), kind, self.oldest.asked_at)
    }

    fn is_stuck(&self) -> bool {
        self.deliveries.iter().all(Delivery::is_stuck)
    }

    /// Absent while there is still hope of a confirmation without one.
    pub fn call(self, now: Timestamp) -> Option<Call> {
        let reason = if self.is_stuck() && self.next_step(now) == Step::NothingLeft {
            CallReason::Unreachable
        } else if self.oldest.confirm_by.is_some_and(|limit| now > limit) {
            CallReason::Overdue
        } else {
            return None;
        };
        let contacts = &self.institution.contacts;
        let on = |channel| contacts.iter().filter(move |it| it.channel == channel).cloned();
        Some(Call {
            reason,
            silent_since: self.oldest.asked_at,
            numbers: on(ChannelKind::Phone).chain(on(ChannelKind::Sms)).collect(),
            confirmation: self.newest.judged_at(now),
            deliveries: self.deliveries,
        })
    }
}

#[cfg(test)]
mod tests {
    use uuid::Uuid;

    use super::*;
    use crate::fixtures::institution;

    #[test]
    fn the_next_channel_comes_before_the_next_contact() {
        let contact = |name: &str, channel, standby| Contact {
            name: Some(name.into()),
            standby,
            ..Contact::new(Uuid::new_v4(), channel, format!("{name} {channel:?}"))
        };
        let contacts = vec![
            contact("head", ChannelKind::Sms, true),
            contact("desk", ChannelKind::Email, false),
            contact("deputy", ChannelKind::Sms, true),
            contact("head", ChannelKind::Phone, true),
            contact("head", ChannelKind::Email, true),
            contact("desk", ChannelKind::Fax, true),
        ];
        let institution = Institution { contacts, ..institution("Aceh", None, false) };
        let order: Vec<&str> = ladder(&institution).iter().map(|it| &*it.address).collect();
        assert_eq!(order, ["desk Fax", "head Sms", "head Email", "deputy Sms"]);
    }
}
