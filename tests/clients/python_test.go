package clients

import (
	"os/exec"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// python is the interpreter that Debian's packages install for, whatever comes
// first in PATH.
const python = "/usr/bin/python3"

func needModule(t *testing.T, name string) {
	t.Helper()
	harness.Need(t, "python3-"+name, exec.Command(python, "-c", "import "+name).Run())
}

// spawnPython leaves no bytecode behind and does not buffer the output.
func spawnPython(t *testing.T, args ...string) *harness.Process {
	t.Helper()
	return spawn(t, "python", python, append([]string{"-Bu"}, args...)...)
}

func TestRedisPy(t *testing.T) {
	t.Parallel()
	needModule(t, "redis")
	s := durableServer(t)
	succeedThroughCrash(t, spawnPython(t, "redis_py.py", s.Port.String()), s)
}

func TestRQ(t *testing.T) {
	t.Parallel()
	needModule(t, "rq")
	s := durableServer(t)
	spawnPython(t, "-m", "rq.cli", "worker", "--url", "redis://"+s.Port.Addr(), "live")
	succeedThroughCrash(t, spawnPython(t, "rq_queues.py", s.Port.String()), s)
}
