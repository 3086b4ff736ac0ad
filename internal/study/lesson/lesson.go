// Package lesson holds the guided lessons of rubric-study. Each is a JSON file in
// the folder lessons, and a test runs every one and checks its claims.
package lesson

import (
	"bytes"
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"path"
	"strings"

	"github.com/rubricdb/rubric/internal/study/lab"
)

//go:embed lessons/*.json
var files embed.FS

// A Text is the same thing said in each language. Backquotes mark code.
type Text struct {
	English string `json:"en"`
	Chinese string `json:"zh"`
}

// A Lesson is a few steps, taken on servers of its own.
type Lesson struct {
	ID      string     `json:"id"` // the file's name, without the number that orders it
	Chapter int        `json:"chapter"`
	Title   Text       `json:"title"`
	Servers []lab.Spec `json:"servers"`
	Steps   []Step     `json:"steps"`
}

// A Step is lines for the console, and what to look at afterwards.
type Step struct {
	Do []string `json:"do"`
	// Look has the queries for its pictures. See [lab.Picture].
	Look []string `json:"look"`
	// Glimpse takes the only picture in the loop's turn that runs the last line.
	Glimpse bool `json:"glimpse,omitempty"`
	Say     Text `json:"say"`
	// Source is the function to show, as package.Function or package.Type.Method.
	Source string `json:"source"`

	// Until is what has to come true before the next step.
	Until []Claim `json:"until,omitempty"`
	// Again has the step taken once more, while it holds.
	Again []Claim `json:"again,omitempty"`
	// Claims is what Say asserts. Only the test reads it.
	Claims []Claim `json:"claims,omitempty"`
}

// An Outcome is what there is to see after a step.
type Outcome struct {
	Exchanges []lab.Exchange `json:"exchanges"`
	Pictures  []lab.Picture  `json:"pictures"`
	Waiting   bool           `json:"waiting,omitempty"`
	Again     bool           `json:"again,omitempty"`
}

// All returns the lessons in the order of the book.
func All() ([]Lesson, error) {
	entries, err := files.ReadDir("lessons")
	if err != nil {
		return nil, err
	}
	lessons := make([]Lesson, len(entries))
	for i, entry := range entries {
		text, err := files.ReadFile(path.Join("lessons", entry.Name()))
		if err != nil {
			return nil, err
		}
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&lessons[i]); err != nil {
			return nil, fmt.Errorf("%s: %w", entry.Name(), err)
		}
		_, lessons[i].ID, _ = strings.Cut(strings.TrimSuffix(entry.Name(), ".json"), "-")
	}
	return lessons, nil
}

// Take runs the step's lines, and looks.
func (s Step) Take(ctx context.Context, l *lab.Lab) Outcome {
	exchanges := []lab.Exchange{}
	for i, line := range s.Do {
		if s.Glimpse && i == len(s.Do)-1 {
			exchange, picture := l.Glimpse(ctx, line, s.Look[0])
			return Outcome{Exchanges: append(exchanges, exchange), Pictures: []lab.Picture{picture}}
		}
		exchanges = append(exchanges, l.Run(ctx, line))
	}
	outcome := s.Watch(ctx, l)
	outcome.Exchanges = exchanges
	return outcome
}

// Watch looks again, to see whether the step is still waiting.
func (s Step) Watch(ctx context.Context, l *lab.Lab) Outcome {
	o := Outcome{Exchanges: []lab.Exchange{}, Pictures: l.Look(ctx, s.Look...)}
	o.Waiting = o.Check(s.Until) != nil
	o.Again = len(s.Again) > 0 && o.Check(s.Again) == nil
	return o
}
