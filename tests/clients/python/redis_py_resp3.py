"""What only today's redis-py has: RESP3, its client-side cache, and the later commands."""
import unittest

import redis
from redis.cache import CacheConfig

from server import connect, until

check = unittest.TestCase()
equal = check.assertEqual
r = connect(protocol=3)

equal(r.hsetex("hash", mapping={"a": 1, "b": 2}, ex=1000), 1)
equal(r.hpersist("hash", "b", "missing"), [1, -2])
equal(r.hgetdel("hash", "b"), [b"2"])
equal(r.hgetall("hash"), {b"a": b"1"})
r.zadd("zset", {"a": 0.1})
equal(r.zscore("zset", "a"), 0.1)
equal(r.waitaof(1, 0, 0), [1, 0])
check.assertTrue(r.client_no_touch("ON"))
equal(r.client_kill_filter(maxage=1000), 0)

caching = connect(protocol=3, cache_config=CacheConfig())
if r.info()["redis_version"].startswith("7.0"):
    # The library has no cache for any Redis before 7.4.
    check.assertRaisesRegex(redis.ConnectionError, "7.4 or later", caching.get, "page")
    raise SystemExit

check.assertTrue(r.client_info()["lib-name"].startswith("redis-py"))


def gets():
    return r.info("commandstats").get("cmdstat_get", {}).get("calls")


def cached(want):
    before = gets()
    return caching.get("page") == want and gets() == before


# Only an invalidation can replace what the cache has.
for text in b"first", b"second":
    r.set("page", text)
    until(lambda: cached(text))
r.pexpire("page", 1)
until(lambda: caching.get("page") is None)
r.set("page", "third")
until(lambda: cached(b"third"))
r.flushall()
until(lambda: caching.get("page") is None)
