package tls

import (
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/remote"
	"github.com/rubricdb/rubric/internal/study"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestTheCommandsOfTheManual(t *testing.T) {
	t.Parallel()
	harness.Tool(t, "openssl")
	page, err := os.ReadFile(filepath.Join(harness.Root(t), "docs", "tls.md"))
	must(t, err)
	var script string
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		script += block[1]
	}
	script = strings.NewReplacer("6380", harness.FreePort(t).String(), "6381", harness.FreePort(t).String()).Replace(script)

	bin := t.TempDir()
	must(t, os.Symlink(harness.NewRubric(t).Command().Path, filepath.Join(bin, "rubric-server")))
	must(t, os.Symlink(harness.Redis8.Tool(t, "redis-cli"), filepath.Join(bin, "redis-cli")))
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	defer cancel()
	// The trap ends the servers if a command fails, and Cancel does if one hangs.
	cmd := exec.CommandContext(ctx, "sh", "-ec", "trap 'kill 0' EXIT\n"+script+"trap - EXIT")
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"))
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	out, err := cmd.CombinedOutput()
	if err != nil || !strings.Contains(string(out), "\nOK\nhello\n") || !strings.Contains(string(out), "\nrefused\n") {
		t.Errorf("%v, after\n%s", err, out)
	}
}

// stopAtOutput ends rubric-study when it prints its address, which it does once it has connected.
type stopAtOutput func()

func (stop stopAtOutput) Write(p []byte) (int, error) {
	stop()
	return len(p), nil
}

func TestTheStudyPageConnects(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	options := study.Options{Listen: "127.0.0.1:0", Connect: site.rubric().tlsPort.Addr()}
	options.TLS = remote.TLSOptions{CACert: site.CertFile, Cert: site.id.CertFile, Key: site.id.KeyFile}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	must(t, study.Run(ctx, options, stopAtOutput(stop)))

	options.TLS.ServerName = "elsewhere.example"
	if err := study.Run(t.Context(), options, io.Discard); err == nil || !strings.Contains(err.Error(), "not elsewhere.example") {
		t.Errorf("with the wrong name: %v", err)
	}
}
