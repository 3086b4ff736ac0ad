// Package logging is the server's log, the book's redisLog, on zerolog.
//
// By default a line looks as Redis's do, so the tools that read those can read these:
//
//	4217:M 21 Dec 2026 12:00:00.000 * Ready to accept connections
//
// That is the process, its role, the local time, a mark for the level, and the text.
// It can write JSON or logfmt instead. Unlike in Redis, no message can span two lines.
package logging

import (
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
)

// Options are the settings of a log.
type Options struct {
	File  string // "" is standard output
	Level string // debug, verbose, notice, warning or nothing; "" is notice
	Style Style
}

type level int32

const (
	debug level = iota
	verbose
	notice
	warning
	silent // above every message
)

func (l level) name() string {
	return [...]string{"debug", "verbose", "notice", "warning", "nothing"}[l]
}
func (l level) mark() byte { return ".-*#"[l] }

// A Log writes lines at four levels. Any goroutine may use it.
type Log struct {
	out   io.Writer
	json  zerolog.Logger
	host  *slog.Logger // if set, takes the messages in place of out
	style atomic.Pointer[Style]
	pid   int
	now   func() time.Time
	level atomic.Int32
	role  atomic.Uint32
}

// New returns a log in the role of a master. It fails if the file cannot be written.
func New(o Options) (*Log, error) {
	var out io.Writer = os.Stdout
	if o.File != "" {
		file, err := newLogFile(o.File)
		if err != nil {
			return nil, err
		}
		out = file
	}
	l := &Log{out: out, json: zerolog.New(out), pid: os.Getpid(), now: time.Now}
	l.SetStyle(o.Style)
	l.SetRole('M')
	l.level.Store(int32(notice))
	if o.Level != "" {
		if err := l.SetLevel(o.Level); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// Discard returns a log that writes nothing, for tests.
func Discard() *Log {
	l := &Log{out: io.Discard, now: time.Now}
	l.SetStyle(Style{})
	l.level.Store(int32(silent))
	return l
}

// Path returns the absolute path of the log's file, or "" if it has none.
func (l *Log) Path() string {
	if file, ok := l.out.(*logFile); ok {
		return file.path
	}
	return ""
}

// SetLevel drops the messages below the named level from now on.
func (l *Log) SetLevel(name string) error {
	for lv := debug; lv <= silent; lv++ {
		if strings.EqualFold(name, lv.name()) {
			l.level.Store(int32(lv))
			return nil
		}
	}
	return fmt.Errorf("unknown log level %q", name)
}

// SetStyle chooses how the lines are written from now on.
func (l *Log) SetStyle(s Style) { l.style.Store(&s) }

// SetRole sets the letter after the process id: M for a master, S for a replica, C for a
// child that saves, X for a Sentinel.
func (l *Log) SetRole(role byte) { l.role.Store(uint32(role)) }

// Debugf logs what only a developer wants to see.
func (l *Log) Debugf(format string, args ...any) { l.logf(debug, format, args...) }

// Verbosef logs routine events, such as a client connecting.
func (l *Log) Verbosef(format string, args ...any) { l.logf(verbose, format, args...) }

// Noticef logs what an operator wants to see in production.
func (l *Log) Noticef(format string, args ...any) { l.logf(notice, format, args...) }

// Warningf logs what an operator must see.
func (l *Log) Warningf(format string, args ...any) { l.logf(warning, format, args...) }

// Banner writes text of several lines as it is, at the level of a notice. It is for the
// server's own words only. JSON and logfmt leave it out, so that every line parses.
func (l *Log) Banner(text string) {
	if format := l.style.Load().Format; l.enabled(notice) && format != JSON && format != Logfmt {
		_, _ = io.WriteString(l.out, strings.TrimSuffix(text, "\n")+"\n")
	}
}

func (l *Log) enabled(lv level) bool { return int32(lv) >= l.level.Load() }

func (l *Log) logf(lv level, format string, args ...any) {
	if !l.enabled(lv) {
		return
	}
	style := l.style.Load()
	if style.HideUserData {
		args = withoutUserData(args)
	}
	e := entry{
		timeFormat: style.Time,
		pid:        l.pid,
		role:       byte(l.role.Load()),
		time:       l.now(),
		level:      lv,
		message:    fmt.Sprintf(format, args...),
	}
	if l.host != nil {
		e.writeSlog(l.host)
		return
	}
	// There is nowhere to report a failure to write.
	switch style.Format {
	case JSON:
		e.writeJSON(&l.json)
	case Logfmt:
		_, _ = l.out.Write(e.logfmt())
	default:
		_, _ = l.out.Write(e.line())
	}
}
