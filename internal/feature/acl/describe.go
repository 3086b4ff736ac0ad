package acl

// The inverse of rules.go: from a profile back to the rules that build it.

import (
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/command"
)

// line returns a user as ACL LIST and the ACL file have it.
func (us *Users) line(name string, p *profile) string {
	return "user " + name + " " + strings.Join(us.rulesOf(p), " ")
}

// rulesOf gives each further selector as a single rule.
func (us *Users) rulesOf(p *profile) []string {
	rules := p.flags()
	for _, d := range p.passwords {
		rules = append(rules, "#"+d.String())
	}
	rules = append(rules, us.selectorRules(&p.selectors[0])...)
	for _, s := range p.selectors[1:] {
		rules = append(rules, "("+strings.Join(us.selectorRules(&s), " ")+")")
	}
	return rules
}

func (p *profile) flags() []string {
	flags := []string{"off"}
	if p.enabled {
		flags[0] = "on"
	}
	if p.noPass {
		flags = append(flags, "nopass")
	}
	if p.sanitize != "" {
		flags = append(flags, p.sanitize)
	}
	return flags
}

func (us *Users) selectorRules(s *selector) []string {
	rules := s.keyRules()
	if !s.allChannels {
		rules = append(rules, "resetchannels") // whatever acl-pubsub-default says
	}
	rules = append(rules, s.channelRules()...)
	if s.databases.restricted { // Redis would refuse even "alldbs"
		rules = append(rules, s.databases.rule())
	}
	return append(rules, us.commandRules(&s.commands)...)
}

// commandRules describes a set of commands. If a rule names something that Rubric does
// not have, only the rules as they were given can say what it is meant to do.
func (us *Users) commandRules(cs *commandSet) []string {
	if us.Config.Dialect.ACLKeepsRuleOrder || slices.ContainsFunc(cs.given, func(rule string) bool { return isAbsent(rule[1:]) }) {
		return append([]string{sign(cs.all) + "@all"}, cs.given...)
	}
	return cs.computedRules(&us.Executor.Table)
}

func sign(allowed bool) string {
	if allowed {
		return "+"
	}
	return "-"
}

func (s *selector) keyRules() (rules []string) {
	if s.allKeys {
		return []string{"~*"}
	}
	for _, p := range s.keys {
		rule := [...]string{read: "%R~", write: "%W~", read | write: "~"}[p.access] + string(p.glob)
		if rule == "~*" && len(s.keys) > 1 {
			rule = "%RW~*" // no pattern may follow "~*"
		}
		rules = append(rules, rule)
	}
	return rules
}

func (s *selector) channelRules() (rules []string) {
	if s.allChannels {
		return []string{"&*"}
	}
	for _, pattern := range s.channels {
		rules = append(rules, "&"+string(pattern))
	}
	return rules
}

// computedRules describes the set as Redis 7.0 does. It uses categories while they
// shorten the list, and then names each command that is still wrong.
func (cs *commandSet) computedRules(table *command.Table) []string {
	rules := []string{sign(cs.all) + "@all"}
	described, uncovered := commandSet{all: cs.all}, cs.clone()
	for category := uncovered.bestCategory(table); category != 0; category = uncovered.bestCategory(table) {
		rules = append(rules, sign(!cs.all)+"@"+category.Names()[0])
		described.changeCategory(table, category, !cs.all)
		uncovered.changeCategory(table, category, cs.all)
	}
	for cmd := range table.All() {
		in := cs.has(cmd)
		if in != described.has(cmd) {
			rules = append(rules, sign(in)+cmd.Name)
			described.change(cmd, in)
		}
		for _, f := range cs.firstArgs {
			if f.index == cmd.Index() && !in {
				rules = append(rules, "+"+cmd.Name+"|"+f.word)
			}
		}
	}
	return rules
}

// bestCategory picks a category in which most commands are exceptions. It prefers the one
// with the fewest other commands, and then the largest. It returns 0 if there is none.
func (cs *commandSet) bestCategory(table *command.Table) (best command.Categories) {
	var bestHits, bestMisses int
	for category := range command.AllCategories() {
		hits, misses := 0, 0
		for cmd := range table.All() {
			switch {
			case cmd.Categories&category == 0:
			case cs.has(cmd) != cs.all:
				hits++
			default:
				misses++
			}
		}
		if hits > misses && (best == 0 || misses < bestMisses || misses == bestMisses && hits > bestHits) {
			best, bestHits, bestMisses = category, hits, misses
		}
	}
	return best
}
