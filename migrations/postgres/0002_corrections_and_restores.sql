-- No table changes. From this format on, the log may hold corrections, stopped and declined
-- proposals, closed responses and restores, so a release that cannot read those refuses the store.
SELECT 1;
