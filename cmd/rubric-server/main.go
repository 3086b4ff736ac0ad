// Rubric-server is the server of Redis Design and Implementation, for the
// clients of Redis 7.0. It takes the arguments that redis-server takes.
package main

import (
	"os"

	"github.com/rubricdb/rubric/internal/server/launch"
)

func main() { os.Exit(launch.Main(os.Args[1:])) }
