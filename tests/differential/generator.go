package differential

import (
	"math/rand/v2"
	"slices"
)

// A step is one command of an episode.
type step struct {
	rule *rule
	args []string
}

// limits are the servers' encoding limits, around which sizes are drawn.
type limits struct {
	entries []int
	value   int
}

// A generator makes up episodes. They depend on its seed alone, never on replies.
type generator struct {
	*rand.Rand
	limits   limits
	families []urn

	keysPerType int      // in this episode
	args        []string // the command so far
	numkeys     int      // the latest value of that terminal
	position    int      // in the latest repetition
	streamTime  int      // of the latest new ID
}

// An urn holds a family's rules, each as many times as its odds say.
type urn struct {
	all, stocking []compiledRule
}

type compiledRule struct {
	*rule
	produce  production
	keywords []string
}

func newGenerator(seed, stream uint64, limits limits, families []family) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, stream)), limits: limits}
	words := terminals()
	for _, f := range families {
		var u urn
		for _, r := range f.rules {
			compiled := compiledRule{&r, compile(r.syntax, words), keywords(r.syntax)}
			u.all = append(u.all, slices.Repeat([]compiledRule{compiled}, r.odds.weight())...)
			if r.stocks {
				u.stocking = append(u.stocking, compiled)
			}
		}
		g.families = append(g.families, u)
	}
	return g
}

// episode dwells on one family and on few keys, and restocks them at intervals,
// so that commands meet values with a history and not mostly missing keys.
func (g *generator) episode(length int) []step {
	focus := pick(g, g.families)
	g.keysPerType = pick(g, []int{1, 1, 2, 3})
	var steps []step
	for len(steps) < length {
		steps = append(steps, g.restock()...)
		for range 80 {
			from := focus
			if g.percent(35) {
				from = pick(g, g.families)
			}
			steps = append(steps, g.step(pick(g, from.all)))
		}
	}
	return steps[:length]
}

// tour draws each rule twice, so that even a short run sends every command.
func (g *generator) tour() (steps []step) {
	g.keysPerType = 1
	for _, u := range g.families {
		for _, r := range slices.CompactFunc(slices.Clone(u.all), func(a, b compiledRule) bool { return a.rule == b.rule }) {
			steps = append(steps, g.step(r), g.step(r))
		}
	}
	g.Shuffle(len(steps), func(i, j int) { steps[i], steps[j] = steps[j], steps[i] })
	return append(g.restock(), steps...)
}

func (g *generator) restock() []step {
	var steps []step
	for _, u := range g.families {
		for _, r := range slices.Repeat(u.stocking, g.keysPerType) {
			steps = append(steps, g.step(r))
		}
	}
	return steps
}

func (g *generator) step(r compiledRule) step {
	g.args = nil
	r.produce(g)
	// Several faults in one command show which of them is reported first.
	for chance := 15; g.percent(chance); chance = 40 {
		g.args = append(g.args[:1], g.spoil(g.args[1:], r.keywords)...)
	}
	if r.avoids != nil && r.avoids(g.args) {
		return g.step(r)
	}
	return step{r.rule, g.args}
}

// spoil makes one mistake in the arguments that follow a command's name.
func (g *generator) spoil(args, keywords []string) []string {
	stray := junk(g)
	if g.percent(35) {
		stray = pick(g, keywords)
	}
	if len(args) == 0 {
		return []string{stray}
	}
	i, j := g.IntN(len(args)), g.IntN(len(args))
	switch g.IntN(9) {
	case 0:
		return args[:i]
	case 1:
		return slices.Delete(args, i, i+1)
	case 2:
		return slices.Insert(args, i, stray)
	case 3:
		return append(args, stray)
	case 4:
		return append(args, args[max(i, len(args)-3):]...)
	case 5:
		args[i], args[j] = args[j], args[i]
	case 6:
		args[0] = anyKey(g)
	default:
		args[i] = stray
	}
	return args
}

func (g *generator) percent(chance int) bool { return g.IntN(100) < chance }

func (g *generator) few() int { return 1 + g.IntN(4) }

func pick[T any](g *generator, from []T) T { return from[g.IntN(len(from))] }
