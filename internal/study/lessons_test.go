package study

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/rubricdb/rubric/internal/study/lab"
	"github.com/rubricdb/rubric/internal/study/lesson"
)

// patience is long because only a failing test spends it.
const patience = 90 * time.Second

// TestMain lets the test binary be the scratch servers.
func TestMain(m *testing.M) {
	lab.ServeIfAsked()
	os.Exit(m.Run())
}

func allLessons(t *testing.T) []lesson.Lesson {
	t.Helper()
	lessons, err := lesson.All()
	if err != nil || len(lessons) == 0 {
		t.Fatalf("%d lessons: %v", len(lessons), err)
	}
	return lessons
}

func TestLessonsAreTrue(t *testing.T) {
	t.Parallel()
	for _, l := range allLessons(t) {
		t.Run(l.ID, func(t *testing.T) {
			t.Parallel()
			servers, err := lab.Start(t.Context(), l.Servers...)
			if err != nil {
				t.Fatal(err)
			}
			defer servers.Close()
			for i, step := range l.Steps {
				for again := true; again; {
					again = takeStep(t, servers, i+1, step)
				}
			}
		})
	}
}

// takeStep does as the page does, and then checks what the step says.
func takeStep(t *testing.T, servers *lab.Lab, number int, step lesson.Step) (again bool) {
	outcome := step.Take(t.Context(), servers)
	exchanges := outcome.Exchanges
	for deadline := time.Now().Add(patience); outcome.Waiting; outcome = step.Watch(t.Context(), servers) {
		if time.Now().After(deadline) {
			t.Fatalf("step %d is still waiting: %v", number, outcome.Check(step.Until))
		}
		time.Sleep(200 * time.Millisecond)
	}
	outcome.Exchanges = exchanges

	for _, exchange := range exchanges {
		if exchange.Failed && !strings.HasPrefix(exchange.Reply, "(error) MOVED") {
			t.Fatalf("step %d: %s: %s", number, exchange.Line, exchange.Reply)
		}
		for _, traced := range exchange.Trace {
			if _, err := findFunction(traced.Function); err != nil {
				t.Errorf("step %d: %v", number, err)
			}
		}
	}
	for _, picture := range outcome.Pictures {
		if picture.Error != "" {
			t.Fatalf("step %d: %s: %s", number, picture.Query, picture.Error)
		}
	}
	if err := outcome.Check(step.Claims); err != nil {
		t.Fatalf("step %d: %v", number, err)
	}
	return outcome.Again
}

func TestLessonsAreWhole(t *testing.T) {
	code := regexp.MustCompile("`[^`]+`")
	isHan := func(r rune) bool { return unicode.Is(unicode.Han, r) }
	for _, l := range allLessons(t) {
		texts := []lesson.Text{l.Title}
		for i, step := range l.Steps {
			texts = append(texts, step.Say)
			if _, err := findFunction(step.Source); err != nil {
				t.Errorf("%s, step %d: %v", l.ID, i+1, err)
			}
			if len(step.Do) == 0 || len(step.Look) == 0 || len(step.Claims) == 0 {
				t.Errorf("%s, step %d: it has to do, show and claim something", l.ID, i+1)
			}
		}
		for _, text := range texts {
			if text.English == "" || !strings.ContainsFunc(text.Chinese, isHan) {
				t.Errorf("%s: a language is missing in %q", l.ID, text)
			}
			for _, quoted := range code.FindAllString(text.English, -1) {
				if !strings.Contains(text.Chinese, quoted) {
					t.Errorf("%s: only the English mentions %s", l.ID, quoted)
				}
			}
		}
	}
}
