package interest

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/zmalloc"
)

type pair struct {
	client *client.Client
	name   string
}

func TestTableAgreesWithAListOfPairs(t *testing.T) {
	h := zmalloc.NewHeap()
	defer h.Close()
	table, random := NewTable(h), rand.New(rand.NewPCG(1, 2))
	clients := []*client.Client{{ID: 1}, {ID: 2}, {ID: 3}, {ID: 4}}
	var pairs []pair // oldest first
	for step := range 3000 {
		p := pair{clients[random.IntN(len(clients))], strconv.Itoa(random.IntN(12))}
		name, i := []byte(p.name), slices.Index(pairs, p)
		switch choice := random.IntN(10); {
		case choice == 0:
			table.RemoveClient(p.client)
			pairs = slices.DeleteFunc(pairs, func(q pair) bool { return q.client == p.client })
		case choice < 5 && i >= 0:
			table.Remove(table.Link(p.client, name))
			pairs = slices.Delete(pairs, i, i+1)
		default:
			_, added := table.Add(p.client, name)
			if added != (i < 0) {
				t.Fatalf("step %d: added is %v", step, added)
			}
			if added {
				pairs = append(pairs, p)
			}
		}

		var ofClient, ofName []pair
		for l := range table.Links(p.client) {
			ofClient = append(ofClient, pair{p.client, string(TopicOf(l).Key())})
		}
		if found := table.Find(name); found != nil {
			for c := range table.Clients(found) {
				ofName = append(ofName, pair{c, p.name})
			}
		}
		if !slices.Equal(ofClient, slices.DeleteFunc(slices.Clone(pairs), func(q pair) bool { return q.client != p.client })) ||
			!slices.Equal(ofName, slices.DeleteFunc(slices.Clone(pairs), func(q pair) bool { return q.name != p.name })) ||
			table.CountLinks(p.client) != len(ofClient) || table.CountClients(name) != len(ofName) {
			t.Fatalf("step %d: got %v and %v of %v", step, ofClient, ofName, pairs)
		}
	}
	for _, c := range clients {
		table.RemoveClient(c)
		if c.Records != 0 {
			t.Errorf("client %d is still charged %d bytes", c.ID, c.Records)
		}
	}
	if h.Used() != 0 || table.Len() != 0 {
		t.Errorf("%d bytes and %d topics are left", h.Used(), table.Len())
	}
}
