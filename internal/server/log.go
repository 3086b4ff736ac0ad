package server

import (
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

// followLogSettings makes CONFIG SET change the log.
func followLogSettings(cfg *config.Config, log *logging.Log) {
	cfg.OnChange(func() error {
		log.SetStyle(cfg.LogStyle)
		return log.SetLevel(cfg.LogLevel.String())
	}, "loglevel", "log-format", "log-timestamp-format", "hide-user-data-from-log")
}
