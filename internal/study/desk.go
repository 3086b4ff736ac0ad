package study

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/rubricdb/rubric/internal/study/lab"
	"github.com/rubricdb/rubric/internal/study/lesson"
)

// A desk has the lab of the free console, and that of the lesson in progress. A
// lesson never runs in the first, which may be somebody's real server.
type desk struct {
	lessons   []lesson.Lesson
	home      *lab.Lab
	connected string // the address of home, if it is no scratch server

	mu      sync.Mutex
	current sitting
	closed  bool
}

// A sitting is one run of a lesson. Its number tells it from earlier ones, which
// another tab may still show. Number 0 is the free console.
type sitting struct {
	number int
	lab    *lab.Lab
	steps  []lesson.Step
}

// begin replaces the current sitting.
func (d *desk) begin(ctx context.Context, id string) (sitting, error) {
	i := slices.IndexFunc(d.lessons, func(l lesson.Lesson) bool { return l.ID == id })
	if i < 0 {
		return sitting{}, fmt.Errorf("there is no lesson named %q", id)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return sitting{}, errors.New("rubric-study is stopping")
	}
	servers, err := lab.Start(ctx, d.lessons[i].Servers...)
	if err != nil {
		return sitting{}, err
	}
	if d.current.lab != nil {
		d.current.lab.Close()
	}
	d.current = sitting{number: d.current.number + 1, lab: servers, steps: d.lessons[i].Steps}
	return d.current, nil
}

func (d *desk) sitting(number int) (sitting, error) {
	if number == 0 {
		return sitting{lab: d.home}, nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if number != d.current.number {
		return sitting{}, errors.New("another tab has begun a lesson, and so ended this one")
	}
	return d.current, nil
}

func (d *desk) close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.closed = true
	d.home.Close()
	if d.current.lab != nil {
		d.current.lab.Close()
	}
}
