// Package supervisor tells the system how the server is doing: through the pid file
// of chapter 14 and, since after the book, to systemd or upstart.
//
// None of this may stop a server, so a failure only gets a line in the log.
package supervisor

import (
	"net"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

// The variables by which the service managers make themselves known.
const (
	systemdVariable = "NOTIFY_SOCKET"
	upstartVariable = "UPSTART_JOB"
)

// Supervisor returns the service manager that is both asked for and present.
func Supervisor(cfg *config.Config) config.Supervisor {
	allows := func(s config.Supervisor) bool { return cfg.Supervised == s || cfg.Supervised == config.SupervisedAuto }
	switch {
	case allows(config.SupervisedUpstart) && os.Getenv(upstartVariable) != "":
		return config.SupervisedUpstart
	case allows(config.SupervisedSystemd) && os.Getenv(systemdVariable) != "":
		return config.SupervisedSystemd
	}
	return config.SupervisedNo
}

// A Service is a server as the system sees it.
type Service struct {
	cfg        *config.Config
	log        *logging.Log
	supervisor config.Supervisor
	pidFile    string // the absolute path, while the file exists
}

// New returns a service that has told nothing yet.
func New(cfg *config.Config, log *logging.Log) *Service {
	return &Service{cfg: cfg, log: log, supervisor: Supervisor(cfg)}
}

// RegisterInfo adds the supervisor to INFO.
func (s *Service) RegisterInfo(r *info.Registry) {
	r.Add(info.Server, func(w *info.Writer) { w.String("process_supervised", s.supervisor.String()) })
}

// Listening is for a server that has its port, and is about to load. One that
// lost the port to another must leave the other's pid file alone.
func (s *Service) Listening() {
	if asked := s.cfg.Supervised; asked != s.supervisor && asked != config.SupervisedAuto {
		s.log.Warningf("supervised is %v, but %v has not started this process.", asked, asked)
	}
	if s.cfg.PidFile != "" {
		s.createPidFile()
	}
	s.notify("STATUS=Loading the data\n")
}

// Ready is for a server that has loaded its data.
func (s *Service) Ready() {
	s.notify("STATUS=Ready to accept connections\nREADY=1\n")
	if s.supervisor == config.SupervisedUpstart {
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP) // "expect stop": upstart continues the process
	}
}

// Stopping is for a server that is sure to exit. Were systemd told before a save
// that then fails, it would kill the server that has the only copy of the data.
func (s *Service) Stopping() {
	s.notify("STOPPING=1\n")
	s.RemovePidFile()
}

func pidLine() string { return strconv.Itoa(os.Getpid()) + "\n" }

func (s *Service) createPidFile() {
	path, err := filepath.Abs(s.cfg.PidFile) // dir may change
	if err == nil {
		err = os.WriteFile(path, []byte(pidLine()), 0o644)
	}
	if err != nil {
		s.log.Warningf("Failed to write PID file: %v", err)
		return
	}
	s.pidFile = path
}

// RemovePidFile removes it, unless another server has written its own id there.
func (s *Service) RemovePidFile() {
	if s.pidFile == "" {
		return
	}
	if content, err := os.ReadFile(s.pidFile); err == nil && string(content) == pidLine() {
		if err := os.Remove(s.pidFile); err != nil {
			s.log.Warningf("Failed to remove PID file: %v", err)
		}
	}
	s.pidFile = ""
}

// notify is sd_notify: one datagram of assignments.
func (s *Service) notify(state string) {
	if s.supervisor != config.SupervisedSystemd {
		return
	}
	conn, err := net.Dial("unixgram", os.Getenv(systemdVariable))
	if err == nil {
		defer conn.Close()
		_ = conn.SetWriteDeadline(time.Now().Add(5 * time.Second))
		_, err = conn.Write([]byte(state))
	}
	if err != nil {
		s.log.Warningf("Failed to notify systemd: %v", err)
	}
}
