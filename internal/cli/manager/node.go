package manager

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/remote"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// An entry is one line of CLUSTER NODES: what one node believes about another, or itself.
type entry struct {
	id, address string
	flags       []string
	master      string // the id of its master, or "" if it is one
	slots       []span

	migrating, importing []int
}

// A span is the slots from first to last, both included.
type span struct{ first, last int }

func (s span) String() string {
	if s.first == s.last {
		return fmt.Sprintf("[%d]", s.first)
	}
	return fmt.Sprintf("[%d-%d]", s.first, s.last)
}

func (e entry) has(flag string) bool { return slices.Contains(e.flags, flag) }

func (e entry) slotCount() (count int) {
	for _, s := range e.slots {
		count += s.last - s.first + 1
	}
	return count
}

// parseEntry takes: id address flags master ping pong epoch link slot...
func parseEntry(line string) (e entry, ok bool) {
	words := strings.Fields(line)
	if len(words) < 8 {
		return e, false
	}
	e = entry{id: words[0], flags: strings.Split(words[2], ","), master: strings.Trim(words[3], "-")}
	e.address, _, _ = strings.Cut(words[1], ",") // a host name may follow
	for _, word := range words[8:] {
		from, to, _ := strings.Cut(strings.TrimPrefix(word, "["), "-")
		first, err := strconv.Atoi(from)
		last := first
		switch {
		case strings.HasPrefix(to, ">"):
			e.migrating = append(e.migrating, first)
		case strings.HasPrefix(to, "<"):
			e.importing = append(e.importing, first)
		default:
			if to != "" && err == nil {
				last, err = strconv.Atoi(to)
			}
			e.slots = append(e.slots, span{first, last})
		}
		if err != nil || last < first || last >= slot.Count {
			return e, false
		}
	}
	return e, true
}

// A node is a connection to a node, and what it has said.
type node struct {
	host, port string
	conn       remote.Conn

	entry         // about itself
	view  []entry // about all nodes
}

func (n *node) String() string { return n.host + ":" + n.port }

// ask returns the text of the reply to a command that has to succeed.
func (n *node) ask(ctx context.Context, args ...string) (string, error) {
	r, err := n.conn.Do(ctx, args...)
	if err != nil {
		return "", fmt.Errorf("Node %s does not answer: %w", n, err)
	}
	if r.Err() != nil {
		return "", finding(fmt.Sprintf("Node %s replied with error:\n%s", n, r.Text))
	}
	return r.Content(), nil
}

func (n *node) load(ctx context.Context) error {
	text, err := n.ask(ctx, "CLUSTER", "NODES")
	if err != nil {
		return err
	}
	n.view = nil
	for line := range strings.Lines(text) {
		e, ok := parseEntry(line)
		if !ok {
			return fmt.Errorf("Node %s has a line in CLUSTER NODES that makes no sense: %q", n, line)
		}
		n.view = append(n.view, e)
		if e.has("myself") {
			n.entry = e
		}
	}
	return nil
}

// signature is the same on nodes that agree about who serves each slot.
func (n *node) signature() string {
	var owners []string
	for _, e := range n.view {
		if len(e.slots) > 0 {
			owners = append(owners, e.id+join(e.slots))
		}
	}
	slices.Sort(owners)
	return strings.Join(owners, " ")
}

func join[T span | int](items []T) string {
	var texts []string
	for _, item := range items {
		texts = append(texts, fmt.Sprint(item))
	}
	return strings.Join(texts, ",")
}

func agree(nodes []*node) bool {
	signature := nodes[0].signature()
	return !slices.ContainsFunc(nodes, func(n *node) bool { return n.signature() != signature })
}

func (n *node) replicasAmong(nodes []*node) (count int) {
	for _, other := range nodes {
		if other.master == n.id {
			count++
		}
	}
	return count
}
