// Package launch turns a command line into a running server. It is all of
// rubric-server, and what rubric-study runs its scratch servers with.
package launch

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"

	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/server"
	"github.com/rubricdb/rubric/internal/server/supervisor"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/sys/sysmem"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

const usage = `Usage: rubric-server [file] [-] [--name value ...]

Settings come from the config file, then from standard input if there is a "-",
then from the options. Every setting is also an option.

  --sentinel                run as a Sentinel, which keeps its state in the file
  --check-config            check the settings and the ACL file, and do not start
  --profile cpu|mem|trace   write a profile into dir when the server stops
  -v, --version             print the version and the commit
  -h, --help                print this text

Examples:
  rubric-server redis.conf
  rubric-server --port 7777 --save ""
  rubric-server redis.conf --loglevel verbose
  rubric-server sentinel.conf --sentinel
`

const errorPrefix = "rubric-server: "

// Main runs a server, or a server's snapshot child, and returns the exit code.
func Main(args []string) int {
	if len(args) > 0 && args[0] == snapshot.ChildFlag {
		if err := snapshot.ChildMain(args[1:]); err != nil {
			fmt.Fprintln(os.Stderr, err) // for the server's log
			return 1
		}
		return 0
	}
	if err := run(args); err != nil {
		fmt.Fprintln(os.Stderr, errorPrefix+err.Error())
		return 1
	}
	return 0
}

func run(args []string) error {
	switch {
	case slices.Equal(args, []string{"-h"}) || slices.Contains(args, "--help"):
		fmt.Print(usage)
		return nil
	case slices.Equal(args, []string{"-v"}) || slices.Contains(args, "--version"):
		fmt.Println(version.Line("server"))
		return nil
	}
	args, startProfile, err := cutProfileOption(args)
	if err != nil {
		return err
	}
	onlyCheck := slices.Contains(args, checkOption)
	args = slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == checkOption })
	args = withImpliedSentinel(os.Args[0], args)
	var input bytes.Buffer
	cfg, notes, err := config.Load(args, io.TeeReader(os.Stdin, &input))
	if err != nil {
		return err
	}
	if onlyCheck {
		return checkConfig(cfg, notes)
	}
	sys := server.OS()
	sys.Exit = os.Exit
	if expected, isDaemon := os.LookupEnv(daemonVariable); isDaemon {
		sys.Ready, err = becomeDaemon(cfg, expected)
		if err != nil {
			return err
		}
	} else if cfg.Daemonize && supervisor.Supervisor(cfg) == config.SupervisedNo {
		return startDaemon(cfg, input.Bytes())
	}
	return start(cfg, sys, notes, startProfile)
}

// start runs the server in this process, with its directory and its log.
func start(cfg *config.Config, sys server.System, notes []string, startProfile func(dir string) stopper) error {
	// Relative paths, as in Redis, start at dir.
	if err := os.Chdir(cfg.Dir); err != nil {
		return err
	}
	cfg.OnChange(func() error { return os.Chdir(cfg.Dir) }, "dir")
	log, err := logging.New(logging.Options{
		File: cfg.LogFile, Level: cfg.LogLevel.String(), Style: cfg.LogStyle,
	})
	if err != nil {
		return err
	}
	// Other programs' servers are kept out, but not another rubric-server.
	if unlock, err := vfs.LockDir(cfg.Dir, false); err == nil {
		defer unlock()
	} else if errors.Is(err, vfs.ErrDirInUse) {
		return err
	}
	defer startProfile(cfg.Dir).Stop()

	err = serve(cfg, log, sys, notes)
	if err != nil && cfg.LogFile != "" {
		log.Warningf("%v", err)
	}
	return err
}

func serve(cfg *config.Config, log *logging.Log, sys server.System, notes []string) error {
	// A busy loop never yields, so an fsync needs a processor of its own to be
	// started on, even where there is only one core.
	runtime.GOMAXPROCS(max(runtime.GOMAXPROCS(0), 2))

	stop := make(chan struct{})
	defer close(stop)
	go sysmem.ReturnGoHeap(stop)

	s, err := server.New(cfg, log, sys)
	if err != nil {
		return err
	}
	// Losing the terminal, or the reader of the log, must not lose the data.
	signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
	signal.Notify(s.Signals(), syscall.SIGTERM, syscall.SIGINT)
	for _, note := range notes {
		log.Noticef("%s", note)
	}
	err = s.Run()
	if err != nil && cfg.LogStyle.HideUserData {
		return errors.New(logging.Redact(err.Error())) // standard error is often a log too
	}
	return err
}
