//! What is read straight from the streams: an earthquake, a series, a locality's response, a
//! gauge's alert and a delivery's attempts.

use uuid::Uuid;

use crate::domain::dispatch::{Delivery, DispatchEvent, GaugeAlert};
use crate::domain::earthquake::Earthquake;
use crate::domain::local::LocalResponse;
use crate::domain::restore::{CentreEvent, Restore};
use crate::domain::series::{Series, SeriesEvent};
use crate::domain::{Mode, Timestamp};
use crate::events::{Event, EventStore, Recorded, StoreError, Stream};

async fn read(store: &dyn EventStore, stream: Stream) -> Result<Vec<Recorded>, StoreError> {
    store.read_stream(stream).await?.iter().map(|event| event.read()).collect()
}

pub async fn events_of(
    store: &dyn EventStore,
    earthquake: Uuid,
) -> Result<Vec<Recorded>, StoreError> {
    read(store, Stream::Earthquake(earthquake)).await
}

pub async fn earthquake(store: &dyn EventStore, id: Uuid) -> Result<Earthquake, StoreError> {
    Ok(fold(id, &events_of(store, id).await?, None))
}

/// The earthquake as it stood at `moment`, or as it stands.
pub fn fold(id: Uuid, events: &[Recorded], moment: Option<Timestamp>) -> Earthquake {
    let mut earthquake = Earthquake::unreported(id);
    for recorded in
        events.iter().take_while(|it| moment.is_none_or(|moment| it.origin.at <= moment))
    {
        if let Event::Earthquake(event) = &recorded.event {
            earthquake.evolve(event, recorded.origin.at);
        }
    }
    earthquake
}

/// With the revision of its stream.
pub async fn series(store: &dyn EventStore, mode: Mode) -> Result<(Series, u64), StoreError> {
    let last =
        store.read_last(Stream::Series(mode)).await?.map(|event| event.read()).transpose()?;
    Ok(match last {
        Some(Recorded {
            event: Event::Series(SeriesEvent::BulletinNumbered { series, .. }),
            revision,
            ..
        }) => (series, revision),
        _ => (Series::default(), 0),
    })
}

/// The series as the next bulletin of this year must find it, with the revision of its stream.
pub async fn series_for_numbering(
    store: &dyn EventStore,
    mode: Mode,
    year: i32,
) -> Result<(Series, u64), StoreError> {
    let (mut series, revision) = series(store, mode).await?;
    // Stores of format 5 and before forgot a year's numbers as soon as a later year had begun.
    if year < series.year && series.numbers_of(year).is_none() {
        let earlier = read(store, Stream::Series(mode)).await?;
        let numbers = earlier.iter().rev().find_map(|recorded| match &recorded.event {
            Event::Series(SeriesEvent::BulletinNumbered { series, .. }) => series.numbers_of(year),
            _ => None,
        });
        series.other_years.extend(numbers);
    }
    for restore in restores(store).await? {
        series.allow_for(&restore);
    }
    Ok((series, revision))
}

/// Oldest first.
pub async fn restores(store: &dyn EventStore) -> Result<Vec<Restore>, StoreError> {
    let restore = |recorded: Recorded| match recorded.event {
        Event::Centre(CentreEvent::CentreRestored(restore)) => Some(restore),
        _ => None,
    };
    Ok(read(store, Stream::Centre).await?.into_iter().filter_map(restore).collect())
}

/// With its events.
pub async fn response(
    store: &dyn EventStore,
    id: Uuid,
) -> Result<(Option<LocalResponse>, Vec<Recorded>), StoreError> {
    let recorded = read(store, Stream::Response(id)).await?;
    let response = recorded.iter().fold(None, |state, it| match &it.event {
        Event::Local(event) => LocalResponse::after(state, event, it.origin.at, &it.origin.agent),
        _ => state,
    });
    Ok((response, recorded))
}

pub async fn gauge_alert(
    store: &dyn EventStore,
    id: Uuid,
) -> Result<Option<GaugeAlert>, StoreError> {
    let first = store.read_stream(Stream::Deliveries(id)).await?.first().map(|it| it.read());
    Ok(match first.transpose()?.map(|it| it.event) {
        Some(Event::Dispatch(DispatchEvent::GaugeAlerted(alert))) => Some(alert),
        _ => None,
    })
}

/// What became of one delivery, and when.
pub async fn of_delivery(
    store: &dyn EventStore,
    delivery: &Delivery,
) -> Result<Vec<(Timestamp, DispatchEvent)>, StoreError> {
    let (id, mut events) = (delivery.id.to_string(), Vec::new());
    for stream in [Stream::Deliveries(delivery.bulletin), Stream::Receipt(delivery.id)] {
        for stored in store.read_stream(stream).await?.iter().filter(|it| it.body.contains(&id)) {
            if let Recorded { event: Event::Dispatch(event), origin, .. } = stored.read()?
                && event.delivery().is_some_and(|about| about.id == delivery.id)
            {
                events.push((origin.at, event));
            }
        }
    }
    Ok(events)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::bulletin::Kind;
    use crate::events::{Append, Priority};
    use crate::fixtures::{TestStore, envelope};

    #[actix_web::test]
    async fn a_year_that_an_older_store_has_forgotten_goes_on_from_its_last_number() {
        let test = TestStore::new().await;
        let events = [(2012, 41), (2012, 42), (2013, 1)].map(|(year, warnings)| {
            let series = Series { year, warnings, ..Series::default() };
            SeriesEvent::BulletinNumbered { bulletin: Uuid::nil(), series }
        });
        let append = Append::new(Stream::Series(Mode::Live), None, &envelope().origin, events);
        test.store.append(vec![append], Priority::Urgent).await.unwrap();
        let (series, _) = series_for_numbering(&*test.store, Mode::Live, 2012).await.unwrap();
        assert_eq!(series.next_number(Kind::Warning1, 2012), 43);
        test.database.close().await;
    }
}
