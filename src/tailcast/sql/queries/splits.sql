SELECT DISTINCT ON (asset, date) asset, date, ratio
FROM history.reviews
WHERE decision = 'split'
ORDER BY asset, date, review_id DESC
