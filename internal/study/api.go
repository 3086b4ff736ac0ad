package study

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"net/http"

	"github.com/rubricdb/rubric/internal/study/lab"
	"github.com/rubricdb/rubric/internal/study/lesson"
)

//go:embed page/*.html page/*.svg page/css page/js
var page embed.FS

const maxRequestSize = 1 << 20

// A request has the members that its route needs. page/js/api.js is the other side.
type request struct {
	Sitting  int      `json:"sitting"`
	Line     string   `json:"line"`
	Queries  []string `json:"queries"`
	Lesson   string   `json:"lesson"`
	Step     int      `json:"step"`
	Function string   `json:"function"`
}

type contents struct {
	Lessons   []lesson.Lesson `json:"lessons"`
	Commands  []string        `json:"commands"`
	Connected string          `json:"connected,omitempty"`
}

func (d *desk) routes() http.Handler {
	files, _ := fs.Sub(page, "page") // it fails only for a malformed name
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(files))
	mux.Handle("POST /api/contents", route(func(ctx context.Context, _ request) (contents, error) {
		return contents{Lessons: d.lessons, Commands: d.home.Commands(ctx), Connected: d.connected}, nil
	}))
	mux.Handle("POST /api/source", route(func(_ context.Context, r request) (excerpt, error) {
		return findFunction(r.Function)
	}))
	mux.Handle("POST /api/begin", route(func(ctx context.Context, r request) (int, error) {
		s, err := d.begin(ctx, r.Lesson)
		return s.number, err
	}))
	mux.Handle("POST /api/run", route(d.run))
	mux.Handle("POST /api/look", route(d.look))
	mux.Handle("POST /api/take", d.stepRoute(lesson.Step.Take))
	mux.Handle("POST /api/watch", d.stepRoute(lesson.Step.Watch))
	return mux
}

func (d *desk) run(ctx context.Context, r request) (lab.Exchange, error) {
	s, err := d.sitting(r.Sitting)
	if err != nil {
		return lab.Exchange{}, err
	}
	return s.lab.Run(ctx, r.Line), nil
}

func (d *desk) look(ctx context.Context, r request) ([]lab.Picture, error) {
	s, err := d.sitting(r.Sitting)
	if err != nil {
		return nil, err
	}
	return s.lab.Look(ctx, r.Queries...), nil
}

func (d *desk) stepRoute(method func(lesson.Step, context.Context, *lab.Lab) lesson.Outcome) http.Handler {
	return route(func(ctx context.Context, r request) (lesson.Outcome, error) {
		s, err := d.sitting(r.Sitting)
		if err != nil {
			return lesson.Outcome{}, err
		}
		if r.Step < 0 || r.Step >= len(s.steps) {
			return lesson.Outcome{}, fmt.Errorf("there is no step %d", r.Step)
		}
		return method(s.steps[r.Step], ctx, s.lab), nil
	})
}

// route takes and answers JSON. An error is plain text.
func route[Answer any](serve func(context.Context, request) (Answer, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var asked request
		var answer Answer
		err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequestSize)).Decode(&asked)
		if err == nil {
			answer, err = serve(r.Context(), asked)
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(answer) // the page has gone
	})
}
