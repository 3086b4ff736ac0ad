package persistence

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/rdb"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

func isNewerThanRedis(file []byte) bool { return string(file[:9]) > "REDIS0010" }

func (d formatData) hasStream() bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(d)), func(value string) bool { return strings.HasPrefix(value, "stream ") })
}

// formatStreamOfRedis describes each entry and each group of a stream. So does
// formatStreamOfFile.
func formatStreamOfRedis(c *harness.Client, key string) (items []string) {
	for _, e := range c.Must("XRANGE", key, "-", "+").Elems {
		items = append(items, fmt.Sprint(e.Elems[0].Text, e.Elems[1].Strings()))
	}
	for _, g := range c.Must("XINFO", "GROUPS", key).Elems {
		name, pending, last, read := g.Elems[1], g.Elems[5], g.Elems[7], g.Elems[9]
		if read.Nil {
			read.Int = -1
		}
		items = append(items, fmt.Sprintln(name.Text, pending.Int, last.Text, read.Int))
	}
	return items
}

func formatStreamOfFile(r *rdb.Reader) (items []string) {
	for p, err := r.Part(); err == nil; p, err = r.Part() {
		switch p.Kind {
		case rdb.PartGroup:
			items = append(items, fmt.Sprintln(string(p.Bytes), p.Len, entries.ID(p.ID), p.Count))
		case rdb.PartBlock:
			for e := range (entries.Block{Master: entries.ID(p.ID), Data: p.Bytes}).All() {
				var fields []string
				for range e.Fields {
					name, value := e.Next(new(entries.Digits))
					fields = append(fields, string(name), string(value))
				}
				items = append(items, fmt.Sprint(e.ID.String(), fields))
			}
		}
	}
	return items
}

func formatCopyParts(w formatWriter, r *rdb.Reader, record *rdb.Record) error {
	err := w.Begin(record.Key, record.Len)
	for p, ended := r.Part(); ended == nil; p, ended = r.Part() {
		err = w.Part(p)
	}
	return err
}
