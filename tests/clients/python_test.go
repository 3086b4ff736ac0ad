package clients

import (
	"os"
	"os/exec"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// debianPython is the interpreter that Debian's packages install for, whatever comes
// first in PATH.
const debianPython = "/usr/bin/python3"

func needModule(t *testing.T, name string) {
	t.Helper()
	harness.Need(t, "python3-"+name, exec.Command(debianPython, "-c", "import "+name).Run())
}

// currentPython returns an interpreter that has today's redis-py.
func currentPython(t *testing.T) string {
	t.Helper()
	path, err := exec.LookPath(os.Getenv("RUBRIC_TEST_PYTHON"))
	harness.Need(t, "the Python with redis-py 7 that $RUBRIC_TEST_PYTHON names", err)
	return path
}

// spawnPython leaves no bytecode behind and does not buffer the output.
func spawnPython(t *testing.T, python string, args ...string) *harness.Process {
	t.Helper()
	return spawn(t, "python", python, append([]string{"-Bu"}, args...)...)
}

func TestDebiansRedisPy(t *testing.T) {
	needModule(t, "redis")
	eachDialect(t, func(t *testing.T, s *harness.Server) {
		succeedThroughCrash(t, spawnPython(t, debianPython, "redis_py.py", s.Port.String()), s)
	})
}

func TestCurrentRedisPy(t *testing.T) {
	python := currentPython(t)
	eachDialect(t, func(t *testing.T, s *harness.Server) {
		succeedThroughCrash(t, spawnPython(t, python, "redis_py.py", s.Port.String()), s)
		s.Client().Must("FLUSHALL")
		succeed(t, spawnPython(t, python, "redis_py_resp3.py", s.Port.String()))
	})
}

func TestRQ(t *testing.T) {
	needModule(t, "rq")
	eachDialect(t, func(t *testing.T, s *harness.Server) {
		spawnPython(t, debianPython, "-m", "rq.cli", "worker", "--url", "redis://"+s.Port.Addr(), "live")
		succeedThroughCrash(t, spawnPython(t, debianPython, "rq_queues.py", s.Port.String()), s)
	})
}
