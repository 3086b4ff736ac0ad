package cli

import (
	"context"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	rubriccli "github.com/rubricdb/rubric/internal/cli"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

// beClient is the variable that makes the test binary run as rubric-cli, which saves building that.
const beClient = "RUBRIC_TEST_BE_CLI"

func TestMain(m *testing.M) {
	if os.Getenv(beClient) != "" {
		os.Exit(rubriccli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
	}
	os.Exit(m.Run())
}

// A call is one way to run a client.
type call struct {
	args  []string
	input string
	env   []string

	anyOrder bool // the order of the lines of output does not matter
}

// with splits a command line at spaces, and adds the further arguments as they are.
func with(line string, more ...string) call { return call{args: append(strings.Fields(line), more...)} }

func (c call) reading(input string) call  { c.input = input; return c }
func (c call) setting(env ...string) call { c.env = env; return c }

func (c call) inAnyOrder() call { c.anyOrder = true; return c }

// command always names the port, so that no test can reach a server on the default one.
func (c call) command(t *testing.T, program string, port *harness.Port) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, program, slices.Concat([]string{"-p", port.String()}, c.args)...)
	cmd.Env = append([]string{beClient + "=1"}, c.env...)
	cmd.Stdin = strings.NewReader(c.input)
	return cmd
}

type outcome struct {
	Stdout, Stderr string
	Code           int
}

func (c call) runProgram(t *testing.T, program string, port *harness.Port) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := c.command(t, program, port)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

func (c call) run(t *testing.T, port *harness.Port) outcome {
	t.Helper()
	return c.runProgram(t, os.Args[0], port)
}

// expect checks the output and the exit code, and that standard error contains a text.
func (c call) expect(t *testing.T, port *harness.Port, stdout, inStderr string, code int) {
	t.Helper()
	got := c.run(t, port)
	if got.Stdout != stdout || got.Code != code || !strings.Contains(got.Stderr, inStderr) || inStderr == "" && got.Stderr != "" {
		t.Errorf("%q: got %#v, want %q, %q and %d", c.args, got, stdout, inStderr, code)
	}
}

// expectSame runs each call in both clients, and compares the outcomes. What matches the
// pattern ignored, if there is one, is left out.
func expectSame(t *testing.T, port *harness.Port, ignored string, calls ...call) {
	t.Helper()
	yardstick, pattern := harness.Redis8.Tool(t, "redis-cli"), regexp.MustCompile(ignored)
	for _, c := range calls {
		both := []outcome{c.run(t, port), c.runProgram(t, yardstick, port)}
		for i, o := range both {
			both[i].Stdout, both[i].Stderr = pattern.ReplaceAllString(o.Stdout, ""), pattern.ReplaceAllString(o.Stderr, "")
			if c.anyOrder {
				both[i].Stdout = strings.Join(slices.Sorted(strings.Lines(both[i].Stdout)), "")
			}
		}
		if both[0] != both[1] {
			t.Errorf("%q with input %.100q:\n rubric-cli %#v\n  redis-cli %#v", c.args, c.input, both[0], both[1])
		}
	}
}

func TestEmbeddedServerDoesNotLinkTheClient(t *testing.T) {
	t.Parallel()
	out, err := exec.Command("go", "list", "-C", harness.Root(t), "-deps", ".", "./rubrictest").Output()
	if deps := string(out); err != nil || strings.Contains(deps, "golang.org/x/term") || strings.Contains(deps, "internal/cli") {
		t.Errorf("go list: %v\n%s", err, deps)
	}
}
