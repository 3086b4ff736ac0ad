package config

// A Sentinel keeps its state in the config file, in lines that start with
// "sentinel". This package carries them to and from the file, and package
// sentinel gives them their meaning.

import (
	"fmt"
	"slices"
)

// sentinelPort is the default port of a Sentinel (REDIS_SENTINEL_PORT).
const sentinelPort = "26379"

// A SentinelLine is the words after "sentinel". They are a directive and its value, as in
// "announce-port 26379", or a directive, the name of a master and one or more values.
type SentinelLine struct {
	Words    []string
	Place    string // for errors
	Included bool   // it is in a file that a rewrite leaves alone
}

// Mode is what INFO and HELLO call this kind of server.
func (c *Config) Mode() string {
	switch {
	case c.Sentinel:
		return "sentinel"
	case c.Cluster.Enabled:
		return "cluster"
	default:
		return "standalone"
	}
}

// sentinelRow takes any words. The loader collects them.
func sentinelRow() row {
	return row{"sentinel", "", list(new([]string), func([]string) ([]string, error) { return nil, nil }, joinWords), fileOnly | secret}
}

// asSentinel switches to the defaults of a Sentinel if wanted is true (the book's
// initSentinelConfig). As in Redis, protected mode is off, because a Sentinel is of no use
// unless other machines can reach it.
func (l *loader) asSentinel(wanted bool) *loader {
	l.Sentinel = wanted
	if wanted {
		for name, initial := range map[string]string{"port": sentinelPort, "protected-mode": "no"} {
			s := l.lookup(name)
			_ = s.setText(initial) // both parse
			s.initial = initial
		}
	}
	return l
}

func (cmd commandLine) sentinel() bool {
	return slices.ContainsFunc(cmd.options, func(words []string) bool { return lower(words[0]) == "sentinel" })
}

func (l *loader) collectSentinelLine(place string, words []string) {
	if len(words) > 0 {
		l.SentinelLines = append(l.SentinelLines, SentinelLine{words, place, len(l.open) > 1})
	}
}

// reviewSentinel refuses a mixture of a Sentinel and a server.
func (l *loader) reviewSentinel() error {
	if !l.Sentinel {
		if len(l.SentinelLines) > 0 {
			return fmt.Errorf("%s: sentinel lines are for a Sentinel: start with --sentinel, or remove them", l.SentinelLines[0].Place)
		}
		return nil
	}
	for _, name := range []string{"appendonly", "replicaof", "cluster-enabled"} {
		if s := l.lookup(name); s.get() != s.initial {
			return fmt.Errorf("%s: %s is not for a Sentinel, which holds no data: remove it", l.setAt[s], name)
		}
	}
	return nil
}

// subjectOf returns the directive of a line and its master, if it names one. In a rewrite,
// a new line replaces an old line with the same subject.
func subjectOf(words []string) (subject [2]string) {
	if len(words) > 0 {
		subject[0] = lower(words[0])
	}
	if len(words) > 2 {
		subject[1] = words[1]
	}
	return subject
}

// writeSentinelLines replaces all the sentinel lines of the file. Each line keeps its
// place, and so stays under its comment.
func (v *survey) writeSentinelLines(lines []SentinelLine) {
	var subjects [][2]string
	arguments, numbers := map[[2]string][]string{}, map[[2]string][]int{}
	for _, line := range lines {
		subject := subjectOf(line.Words)
		if arguments[subject] == nil {
			subjects = append(subjects, subject)
		}
		var quoted []string
		for _, word := range line.Words {
			quoted = append(quoted, quoteWord(word))
		}
		arguments[subject] = append(arguments[subject], joinWords(quoted))
	}
	s := v.lookup("sentinel")
	for number, line := range v.lines {
		if len(line.words) == 0 || v.lookup(line.words[0]) != s {
			continue
		}
		_, decisive := slices.BinarySearch(v.decisive[s], number)
		if subject := subjectOf(line.words[1:]); decisive && arguments[subject] != nil {
			numbers[subject] = append(numbers[subject], number)
		} else {
			v.remove(number)
		}
	}
	for _, subject := range subjects {
		v.replace(numbers[subject], "sentinel", arguments[subject])
	}
}
