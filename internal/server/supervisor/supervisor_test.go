package supervisor

import (
	"net"
	"os"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

func TestSupervisorMustBeAskedForAndPresent(t *testing.T) {
	const no, auto, systemd, upstart = config.SupervisedNo, config.SupervisedAuto, config.SupervisedSystemd, config.SupervisedUpstart
	for _, test := range []struct {
		asked       config.Supervisor
		socket, job string
		want        config.Supervisor
	}{
		{no, "s", "j", no}, {auto, "", "", no}, {auto, "s", "", systemd}, {auto, "", "j", upstart},
		{systemd, "s", "j", systemd}, {systemd, "", "j", no}, {upstart, "s", "j", upstart}, {upstart, "s", "", no},
	} {
		t.Setenv(systemdVariable, test.socket)
		t.Setenv(upstartVariable, test.job)
		if got := Supervisor(&config.Config{Supervised: test.asked}); got != test.want {
			t.Errorf("%+v: got %v", test, got)
		}
	}
}

func TestSystemdIsToldEachStep(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv(systemdVariable, "notify")
	manager, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: "notify"})
	if err != nil {
		t.Fatal(err)
	}
	defer manager.Close()
	_ = manager.SetReadDeadline(time.Now().Add(time.Minute))

	s := New(&config.Config{Supervised: config.SupervisedSystemd}, logging.Discard())
	s.Listening()
	s.Ready()
	s.Stopping()
	for _, want := range []string{"STATUS=Loading the data\n", "STATUS=Ready to accept connections\nREADY=1\n", "STOPPING=1\n"} {
		buf := make([]byte, 256)
		if n, err := manager.Read(buf); string(buf[:n]) != want {
			t.Errorf("got %q, %v, want %q", buf[:n], err, want)
		}
	}
}

func TestPidFileOfAnotherServerStays(t *testing.T) {
	t.Chdir(t.TempDir())
	s := New(&config.Config{Supervised: config.SupervisedNo, PidFile: "pid"}, logging.Discard())
	s.Listening()
	if got, err := os.ReadFile("pid"); string(got) != pidLine() {
		t.Errorf("got %q, %v", got, err)
	}
	if err := os.WriteFile("pid", []byte("0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	s.Stopping()
	if _, err := os.Stat("pid"); err != nil {
		t.Error(err)
	}
}
