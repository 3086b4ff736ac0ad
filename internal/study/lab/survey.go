package lab

import (
	"context"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"time"
)

const shownEvents = 14

// logPattern splits a line of a log into its time and its message.
var logPattern = regexp.MustCompile(`^\d+:\w (\d+ \w+ \d+ [\d:.]+) . (.*)$`)

// A survey is what each server says of itself and of the others.
type survey struct {
	Servers []report `json:"servers"`
	Events  []event  `json:"events"`
}

type report struct {
	Name        string          `json:"name"`
	Addr        string          `json:"addr"`
	Up          bool            `json:"up"`
	Replication json.RawMessage `json:"replication,omitempty"`
	Cluster     json.RawMessage `json:"cluster,omitempty"`
	// Sentinel is the first entry of SENTINEL MASTERS.
	Sentinel   map[string]string `json:"sentinel,omitempty"`
	IsSentinel bool              `json:"isSentinel,omitempty"`
}

// An event is a line of a server's log.
type event struct {
	Server string `json:"server"`
	Time   string `json:"time"`
	Text   string `json:"text"`
	at     time.Time
}

func (l *Lab) survey(ctx context.Context, wanted string) (json.RawMessage, error) {
	pattern, err := regexp.Compile(wanted)
	if err != nil {
		return nil, err
	}
	all := survey{Events: []event{}}
	for _, s := range l.servers {
		all.Servers = append(all.Servers, s.report(ctx))
		if s.scratch != nil {
			all.Events = append(all.Events, s.events(pattern)...)
		}
	}
	slices.SortStableFunc(all.Events, func(a, b event) int { return a.at.Compare(b.at) })
	all.Events = all.Events[max(len(all.Events)-shownEvents, 0):]
	for i, e := range all.Events {
		all.Events[i].Text = l.withNames(e.Text)
	}
	return json.Marshal(all)
}

// withNames calls the servers in a line of a log by their names.
func (l *Lab) withNames(text string) string {
	for _, s := range l.servers {
		colon := s.scratch.port.Addr()
		space := strings.Replace(colon, ":", " ", 1)
		for _, alias := range []string{colon + " " + space, colon, space, s.scratch.nodeID} {
			if alias != "" {
				text = strings.ReplaceAll(text, alias, s.name)
			}
		}
	}
	return text
}

// report leaves out what a server will not tell, such as the cluster that it is not in.
func (s *server) report(ctx context.Context) report {
	r := report{Name: s.name, Addr: s.observer.remote.Address, IsSentinel: s.scratch != nil && s.scratch.sentinel}
	if r.IsSentinel {
		if masters, err := s.observe(ctx, "SENTINEL", "MASTERS"); err == nil && len(masters.Elems) > 0 {
			r.Sentinel = masters.Elems[0].Fields()
		}
	} else if data, err := s.inspect(ctx, "replication"); err == nil {
		r.Replication = data
		if s.scratch == nil || s.scratch.bus != nil {
			r.Cluster, _ = s.inspect(ctx, "cluster")
		}
	}
	r.Up = !s.down() && s.observer.remote.IsOpen()
	return r
}

func (s *server) events(wanted *regexp.Regexp) (events []event) {
	for _, line := range readLog(s.scratch.dir) {
		parts := logPattern.FindStringSubmatch(line)
		if parts == nil || !wanted.MatchString(parts[2]) {
			continue
		}
		if at, err := time.Parse("02 Jan 2006 15:04:05.000", parts[1]); err == nil {
			events = append(events, event{Server: s.name, Time: at.Format("15:04:05.000"), Text: parts[2], at: at})
		}
	}
	return events
}
