"""What the programs share: a connection to the server, and ways to wait."""
import sys
import time

import redis


def connect(**options):
    return redis.Redis("127.0.0.1", int(sys.argv[1]), **options)


def until(holds):
    """Wait for a condition. The Go test sets the time limit."""
    while not holds():
        time.sleep(0.01)


def restart(client):
    """Have the Go test kill and start the server, and wait until it has loaded."""
    before = client.info()["run_id"]

    def restarted():
        try:
            info = client.info()
        except redis.ConnectionError:
            return False
        return info["run_id"] != before and not info["loading"]

    print("waiting for a restart")
    until(restarted)
