package pubsub

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
)

// topics are the channels, patterns or shard channels that have subscribers: the
// book's pubsub_channels or pubsub_patterns, both the server's and each client's.
//
// What PUBLISH walks is a slice. Each element knows its place, so that removing
// it takes constant time: the last one moves into the gap.
type topics struct {
	joined, left string // the words that confirm a change

	all      []*topic
	byName   map[string]*topic
	byClient map[*client.Client]map[*topic]*subscription
	serial   int // of the latest subscription
}

// A topic is a channel or a pattern.
type topic struct {
	name          []byte
	subscriptions []*subscription
	place         int // in all
}

type subscription struct {
	client *client.Client
	topic  *topic
	place  int // in the topic's subscriptions
	serial int
}

func newTopics(joined, left string) topics {
	return topics{
		joined: joined, left: left,
		byName: map[string]*topic{}, byClient: map[*client.Client]map[*topic]*subscription{},
	}
}

func (ts *topics) subscriptionsTo(name []byte) []*subscription {
	if t := ts.byName[string(name)]; t != nil {
		return t.subscriptions
	}
	return nil
}

// namesOf returns what a client subscribes to, oldest first.
func (ts *topics) namesOf(c *client.Client) (names [][]byte) {
	byAge := func(a, b *subscription) int { return cmp.Compare(a.serial, b.serial) }
	for _, s := range slices.SortedFunc(maps.Values(ts.byClient[c]), byAge) {
		names = append(names, s.topic.name)
	}
	return names
}

// add subscribes a client, unless it is subscribed already.
func (ts *topics) add(c *client.Client, name []byte) {
	t := ts.byName[string(name)]
	if t == nil {
		t = &topic{name: bytes.Clone(name), place: len(ts.all)}
		ts.all, ts.byName[string(name)] = append(ts.all, t), t
	}
	if ts.byClient[c] == nil {
		ts.byClient[c] = map[*topic]*subscription{}
	}
	if ts.byClient[c][t] == nil {
		ts.serial++
		s := &subscription{client: c, topic: t, place: len(t.subscriptions), serial: ts.serial}
		t.subscriptions, ts.byClient[c][t] = append(t.subscriptions, s), s
		c.Records += client.RecordSize(name)
	}
}

// remove unsubscribes a client, if it is subscribed.
func (ts *topics) remove(c *client.Client, name []byte) {
	t := ts.byName[string(name)]
	s := ts.byClient[c][t]
	if s == nil {
		return
	}
	c.Records -= client.RecordSize(name)
	if delete(ts.byClient[c], t); len(ts.byClient[c]) == 0 {
		delete(ts.byClient, c)
	}
	fillGap(&t.subscriptions, s.place).place = s.place
	if len(t.subscriptions) == 0 {
		fillGap(&ts.all, t.place).place = t.place
		delete(ts.byName, string(name))
	}
}

// fillGap removes an element by moving the last one into its place, and returns that.
func fillGap[T topic | subscription](list *[]*T, gap int) (moved *T) {
	s, last := *list, len(*list)-1
	moved = s[last]
	s[gap] = moved
	s[last], *list = nil, s[:last]
	return moved
}
