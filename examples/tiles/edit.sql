-- What a click on the page does: it digs a lake at :lng and :lat, and prints as JSON the counties
-- that lost ground and the tiles that changed. The edit is an ordinary UPDATE.

WITH edited AS (
    UPDATE counties SET geom = ST_Difference(ST_MakeValid(geom, 'method=structure'), lake)
    FROM CAST(ST_Buffer(ST_Point(:lng, :lat, 4326)::geography, 3000) AS geometry) AS lake
    WHERE ST_Intersects(geom, lake)
    RETURNING name)
SELECT coalesce(json_agg(name ORDER BY name), '[]') AS counties FROM edited \gset

SELECT json_build_object('counties', :'counties'::json, 'tiles', coalesce(json_agg(tile ORDER BY z, x, y), '[]'))
FROM ST_RefreshTileLayer('counties_tile') AS tile;
