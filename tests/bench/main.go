// Bench measures Rubric beside redis-server and prints Markdown tables.
//
// A server and its child get one core, and all that loads or probes them gets
// another. The servers take turns, each turn on a new process, and a figure is
// the median of the rounds. It needs Linux, taskset and redis-benchmark, and takes
// about forty minutes.
//
//	make bench BENCHFLAGS='-scenarios throughput -rounds 5'
//	make bench BENCHFLAGS='-scenarios throughput -also Valkey=valkey-server -also Release=old/rubric-server'
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
)

// A scenario measures one thing and prints its tables.
type scenario struct {
	name string
	run  func(b *bench) error
}

func scenarios() []scenario {
	return []scenario{
		{"throughput", throughput},
		{"limit", limit},
		{"unpipelined", unpipelined},
		{"tests", otherTests},
		{"applications", applications},
		{"scale", scale},
		{"acl", restrictedUser},
		{"tls", mutualTLS},
		{"memory", once(memory)},
		{"defrag", once(defragmentation)},
		{"idle", once(idle)},
		{"growth", growth},
		{"aof", appendOnly},
		{"bgsave", backgroundSave},
		{"writes", writesDuringSave},
		{"busysave", saveOnBusyServer},
		{"collection", largeCollection},
		{"expiry", massExpiry},
		{"fieldexpiry", massFieldExpiry},
		{"shortlived", shortLivedKeys},
		{"maxmemory", once(shiftingSizes)},
		{"hitrate", once(hitRate)},
		{"publish", publish},
		{"scripts", scripts},
		{"streams", streams},
		{"replication", replication},
		{"failover", failover},
		{"cluster", clusterMode},
		{"reshard", reshard},
	}
}

// once is for a scenario whose figures the machine's noise hardly moves.
func once(run func(b *bench) error) func(b *bench) error {
	return func(b *bench) error {
		single := *b
		single.rounds = 1
		if err := run(&single); err != nil {
			return err
		}
		fmt.Println("\nFrom one round.")
		return nil
	}
}

func main() {
	if os.Getenv(cannedVariable) != "" {
		log.Fatal(serveCanned(os.Args))
	}
	var all []string
	for _, s := range scenarios() {
		all = append(all, s.name)
	}
	b := &bench{}
	chosen := flag.String("scenarios", strings.Join(all, ","), "comma-separated scenarios to run")
	flag.StringVar(&b.rubric, "rubric", "bin/rubric-server", "Rubric's executable")
	redis := flag.String("redis", "redis-server", "Redis's executable, or \"\" to leave Redis out")
	flag.Func("also", "a further server to compare with, as `NAME=EXECUTABLE`; may be repeated", b.addRival)
	flag.IntVar(&b.rounds, "rounds", 3, "turns that each server gets")
	flag.Float64Var(&b.length, "length", 1, "factor on the number of requests, and on waiting times")
	flag.Float64Var(&b.size, "size", 1, "factor on the number of keys")
	flag.StringVar(&b.serverCore, "server-core", "0", "core for the server and its child, or a list such as 2,3")
	flag.IntVar(&b.clientCore, "client-core", 1, "core for the load")
	flag.Parse()
	if *redis != "" {
		b.rivals = slices.Insert(b.rivals, 0, rival{"Redis", *redis})
	}

	if err := run(b, strings.Split(*chosen, ",")); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(b *bench, names []string) error {
	var chosen []scenario
	for _, name := range names {
		i := slices.IndexFunc(scenarios(), func(s scenario) bool { return s.name == name })
		if i < 0 {
			return fmt.Errorf("no scenario %q; -help lists them", name)
		}
		chosen = append(chosen, scenarios()[i])
	}
	if err := b.prepare(); err != nil {
		return err
	}
	for _, s := range chosen {
		if err := s.run(b); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return nil
}
