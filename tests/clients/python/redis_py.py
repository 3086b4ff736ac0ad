"""redis-py parses most replies into Python values, so a stray field breaks it."""
import unittest

import redis

from server import connect, restart

check = unittest.TestCase()
equal = check.assertEqual
r = connect()

r.set("bytes", b"\0\xff\r\n", ex=1000)
r.hset("hash", mapping={"a": 1, "b": 2.5})
r.zadd("zset", {"a": 1.5, "b": float("inf")})
r.geoadd("places", (13.361389, 38.115556, "Palermo", 15.087269, 37.502669, "Catania"))
r.xgroup_create("stream", "group", mkstream=True)
entry = r.xadd("stream", {"field": "value"})
equal(r.xreadgroup("group", "first", {"stream": ">"}), [[b"stream", [(entry, {b"field": b"value"})]]])

equal(r.pipeline().incr("n").incrbyfloat("float", 0.5).execute(), [1, 0.5])
with r.pipeline() as pipe, check.assertRaises(redis.WatchError):
    pipe.watch("n")
    r.incr("n")
    pipe.multi()
    pipe.incr("n").execute()
check.assertRaisesRegex(redis.ResponseError, "^WRONGTYPE", r.lpush, "n", "x")

add = r.register_script("return redis.call('INCRBY', KEYS[1], ARGV[1])")
equal(add(["n"], [8]), 10)
r.function_load("#!lua name=lib\nredis.register_function('first', function(_, args) return args[1] end)")
lock = r.lock("lock", timeout=1000)
check.assertTrue(lock.acquire())

with r.pubsub() as subscriber:
    subscriber.psubscribe("news.*")
    messages = subscriber.listen()
    equal(next(messages)["type"], "psubscribe")
    equal(r.publish("news.go", "hello"), 1)
    equal(next(messages), {"type": "pmessage", "pattern": b"news.*", "channel": b"news.go", "data": b"hello"})

restart(r)

equal(r.get("bytes"), b"\0\xff\r\n")
equal(r.hgetall("hash"), {b"a": b"1", b"b": b"2.5"})
equal(list(r.zscan_iter("zset")), [(b"a", 1.5), (b"b", float("inf"))])
equal(r.geodist("places", "Palermo", "Catania", "km"), 166.2742)
equal(r.xpending("stream", "group")["consumers"], [{"name": b"first", "pending": 1}])
equal(r.xautoclaim("stream", "group", "second", 0, justid=True), [entry])
equal(r.xinfo_stream("stream")["last-entry"], (entry, {b"field": b"value"}))
equal(add(["n"], [1]), 11)
equal(r.fcall("first", 0, "x"), b"x")
check.assertFalse(r.lock("lock").acquire(blocking=False))
lock.release()

equal(r.info("keyspace")["db0"]["keys"], len(set(r.scan_iter())))
equal(r.info("commandstats")["cmdstat_fcall"]["calls"], 1)
check.assertIn(str(r.client_id()), [client["id"] for client in r.client_list()])
equal(r.client_info()["db"], 0)
equal(r.command()["mset"]["step_count"], 2)
equal(r.memory_stats()["keys.count"], r.dbsize())
check.assertIn("on", r.acl_getuser("default")["flags"])
r.config_set("slowlog-log-slower-than", 0)
r.echo("slow")
equal(r.slowlog_get(1)[0]["command"], b"ECHO slow")
