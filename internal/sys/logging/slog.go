package logging

import (
	"context"
	"io"
	"log/slog"
	"time"
)

// ToSlog returns a log that hands its messages to a program's own logger.
func ToSlog(logger *slog.Logger, level string, style Style) (*Log, error) {
	l := &Log{out: io.Discard, host: logger, now: time.Now}
	l.SetStyle(style)
	l.SetRole('M')
	return l, l.SetLevel(level)
}

func (e entry) writeSlog(logger *slog.Logger) {
	levels := [...]slog.Level{debug: slog.LevelDebug, verbose: slog.LevelDebug, notice: slog.LevelInfo, warning: slog.LevelWarn}
	logger.LogAttrs(context.Background(), levels[e.level], e.message, slog.String("role", string(rune(e.role))))
}
