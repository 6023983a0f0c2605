-- After each failure a channel is left alone twice as long, up to a quarter of an hour.
SELECT channel FROM state.channels
WHERE failed_at + least(10 * 2 ^ least(failures, 10), 900) * interval '1 second' > clock_timestamp()
