package differential

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

var (
	seed     = flag.Uint64("seed", 1, "seed of the random commands")
	length   = flag.Int("length", 40_000, "number of commands for each protocol and set of limits; a quarter of it against Redis 8")
	selected = flag.String("families", "", "comma-separated families of commands to send (default all)")
)

const (
	episodeLength = 400
	maxFailures   = 5 // reported by one run
)

// A setup is a configuration that both servers are given.
type setup struct {
	name   string
	limits limits
	args   []string
}

func setups() []setup {
	low := setup{name: "low-limits", limits: limits{entries: []int{6}, value: 8}}
	for _, kind := range []string{"list", "hash", "zset"} {
		low.args = append(low.args, "--"+kind+"-max-ziplist-entries", "6", "--"+kind+"-max-ziplist-value", "8")
	}
	low.args = append(low.args, "--set-max-intset-entries", "6", "--stream-node-max-entries", "4", "--stream-node-max-bytes", "100")
	return []setup{low, {name: "default-limits", limits: limits{entries: []int{128, 512}, value: 64}}}
}

// againstEachRedis runs a test once for each dialect.
func againstEachRedis(t *testing.T, test func(*testing.T, oracle)) {
	t.Parallel()
	for _, o := range []oracle{redis7, redis8} {
		t.Run(o.String(), func(t *testing.T) {
			t.Parallel()
			test(t, o)
		})
	}
}

func TestRandomCommands(t *testing.T) {
	var stream uint64
	for _, o := range []oracle{redis7, redis8, valkey9} {
		for _, s := range setups() {
			for _, protocol := range []string{"2", "3"} {
				stream++
				own := stream
				t.Run(fmt.Sprintf("%v-%s-resp%s", o, s.name, protocol), func(t *testing.T) {
					t.Parallel()
					compareRandomCommands(t, o, s, protocol, own)
				})
			}
		}
	}
}

func compareRandomCommands(t *testing.T, o oracle, s setup, protocol string, stream uint64) {
	rubric, server := o.start(t, s.args...)
	table, theirs := commandTable(rubric.Client()), commandTable(server.Client())
	p := newPair(rubric, server, protocol)
	share := map[oracle]int{redis7: 1, redis8: 4, valkey9: 20}[o]
	g := newGenerator(*seed, stream, s.limits, o.chosenFamilies(t, table))
	explore(t, p, g, *length/share)
	if f := p.play(g.tour()); f != nil {
		t.Errorf("with -seed %d:\n%s", *seed, p.shrink(f))
	}
	if *selected == "" && o != valkey9 {
		maps.DeleteFunc(table, func(name string, _ harness.Reply) bool {
			return theirs[name].Raw == ""
		})
		checkAllSent(t, table, p.rubric.sent)
	}
}

// explore plays episodes. It goes on after a failure, without the rule at
// fault, so that one difference does not hide the others.
func explore(t *testing.T, p *pair, g *generator, length int) {
	faulty := map[*rule]bool{}
	for played, failures := 0, 0; played < length; played += episodeLength {
		steps := slices.DeleteFunc(g.episode(episodeLength), func(s step) bool { return faulty[s.rule] })
		f := p.play(steps)
		if f == nil {
			continue
		}
		f = p.shrink(f)
		t.Errorf("with -seed %d, within -length %d:\n%s", *seed, played+episodeLength, f)
		if f.culprit == nil && len(f.steps) > 0 {
			f.culprit = f.steps[len(f.steps)-1].rule
		}
		faulty[f.culprit] = true
		failures++
		if failures == maxFailures {
			t.Fatalf("stopped after %d failures", failures)
		}
	}
}

// chosenFamilies applies -families. A command that Rubric lacks fails the test
// once, here, and is then left out.
func (o oracle) chosenFamilies(t *testing.T, table map[string]harness.Reply) []family {
	var chosen []family
	var lacking []string
	for _, f := range o.families() {
		if *selected != "" && !slices.Contains(strings.Split(*selected, ","), f.name) {
			continue
		}
		f.rules = slices.DeleteFunc(f.rules, func(r rule) bool {
			_, known := table[r.command()]
			if !known {
				lacking = append(lacking, r.command())
			}
			return !known
		})
		if len(f.rules) > 0 {
			chosen = append(chosen, f)
		}
	}
	if len(lacking) > 0 {
		t.Errorf("Rubric lacks these commands: %s", distinct(lacking))
	}
	if len(chosen) == 0 {
		t.Skipf("-families %q leaves nothing to send", *selected)
	}
	return chosen
}

func checkAllSent(t *testing.T, table map[string]harness.Reply, sent map[string]bool) {
	unsent := slices.DeleteFunc(slices.Sorted(maps.Keys(table)), func(name string) bool {
		return sent[name] || strings.HasSuffix(name, "|help") || !isDataCommand(table[name]) || name == "migrate" // it needs a third server: see tests/cluster
	})
	if len(unsent) > 0 {
		t.Errorf("these data commands were never sent; give each a rule, or raise -length: %s", unsent)
	}
}

func isDataCommand(info harness.Reply) bool {
	data := strings.Fields("@keyspace @string @list @hash @set @sortedset @bitmap @hyperloglog @geo @stream")
	return slices.ContainsFunc(info.Elems[infoCategories].Strings(), func(category string) bool {
		return slices.Contains(data, category)
	})
}

// The tester is itself tested on a Redis in which two commands have changed places.
func TestPlantedFaultIsFoundAndShrunk(t *testing.T) {
	for _, swap := range [][2]string{{"LPUSHX", "RPUSHX"}, {"HKEYS", "HVALS"}, {"SPOP", "SRANDMEMBER"}, {"SETEX", "PSETEX"}} {
		t.Run(fmt.Sprint(swap), func(t *testing.T) {
			t.Parallel()
			s := setups()[0]
			rename := []string{"--rename-command", swap[0], "spare", "--rename-command", swap[1], swap[0], "--rename-command", "spare", swap[1]}
			p := newPair(harness.Redis(t, append(rename, s.args...)...), harness.Redis(t, s.args...), "2")
			g := newGenerator(1, 1, s.limits, families())
			for range 50 {
				if f := p.play(g.episode(episodeLength)); f != nil {
					f = p.shrink(f)
					blamed := slices.ContainsFunc(f.steps, func(s step) bool { return slices.Contains(swap[:], strings.ToUpper(s.args[0])) })
					if !blamed || len(f.steps) > episodeLength/20 {
						t.Errorf("shrunk to\n%s", f)
					}
					return
				}
			}
			t.Error("the fault was not found")
		})
	}
}
