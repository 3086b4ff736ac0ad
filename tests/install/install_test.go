//go:build install && linux

// Package install tries each way to install Rubric, in temporary folders.
// `make test-install` runs it, after `make dist`.
package install

import (
	"debug/buildinfo"
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestGoInstallInAClone(t *testing.T) {
	clone, bin := t.TempDir(), t.TempDir()
	run(t, "git", "clone", "-q", "file://"+harness.Root(t), clone)
	t.Setenv("GOBIN", bin)
	t.Setenv("GOFLAGS", "-trimpath -buildvcs=auto")
	run(t, "go", "-C", clone, "install", "./cmd/...")
	if err := os.RemoveAll(clone); err != nil {
		t.Fatal(err)
	}
	expectVersions(t, bin, head(t)+" ")
	startAndRestart(t, bin)
}

func TestMakeInstall(t *testing.T) {
	root := filepath.Join(t.TempDir(), "with a space")
	run(t, "make", "-C", harness.Root(t), "install", "DESTDIR="+root, "PREFIX=/opt/rubric")
	expectVersions(t, root+"/opt/rubric/bin", "")
	startAndRestart(t, root+"/opt/rubric/bin", root+"/opt/rubric/share/rubric/redis.conf")
	startAndRestart(t, root+"/opt/rubric/bin", root+"/opt/rubric/share/rubric/production.conf")
}

func TestArchives(t *testing.T) {
	for _, platform := range []string{"linux_amd64", "linux_arm64", "darwin_amd64", "darwin_arm64"} {
		t.Run(platform, func(t *testing.T) {
			dir, name := t.TempDir(), "rubric_"+version.Rubric+"_"+platform
			run(t, "tar", "-xzf", filepath.Join(harness.Root(t), "dist", name+".tar.gz"), "-C", dir)
			bin := filepath.Join(dir, name, "bin")
			goos, goarch, _ := strings.Cut(platform, "_")
			expectBuiltFor(t, bin, goos, goarch)
			if goos == runtime.GOOS && goarch == runtime.GOARCH {
				expectVersions(t, bin, head(t))
				startAndRestart(t, bin, filepath.Join(dir, name, "redis.conf"))
				startAndRestart(t, bin, filepath.Join(dir, name, "production.conf"))
			}
		})
	}
}

func programs() []string { return []string{"server", "cli", "check", "study"} }

// run returns the output of a command that must succeed.
func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, out)
	}
	return string(out)
}

func head(t *testing.T) string {
	t.Helper()
	return run(t, "git", "rev-parse", "HEAD")[:12]
}

func expectIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

// expectVersions checks that each program runs, and names a commit that starts so.
func expectVersions(t *testing.T, bin, commit string) {
	t.Helper()
	for _, name := range programs() {
		expectIn(t, run(t, bin+"/rubric-"+name, "--version"), "Rubric "+name+" v="+version.Rubric+" commit="+commit)
	}
}

// expectBuiltFor checks the platform of each program, and on Linux that it is static.
func expectBuiltFor(t *testing.T, bin, goos, goarch string) {
	t.Helper()
	for _, name := range programs() {
		path := bin + "/rubric-" + name
		build, err := buildinfo.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		expectIn(t, build.String(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0", "vcs.revision="+head(t))
		if goos != "linux" {
			continue
		}
		file, err := elf.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		if file.Section(".interp") != nil {
			t.Errorf("%s needs a dynamic linker", path)
		}
		file.Close()
	}
}

func startAndRestart(t *testing.T, bin string, args ...string) {
	t.Helper()
	s := harness.NewRubricAt(t, bin+"/rubric-server")
	s.Start(args...)
	expectSaveToSurvive(t, s)
	expectIn(t, run(t, bin+"/rubric-cli", "-p", s.Port.String(), "PING"), "PONG")
	expectIn(t, run(t, bin+"/rubric-check", s.Dir+"/dump.rdb"), "OK")
}

// expectSaveToSurvive kills the server, so that only the background save can
// have kept the data.
func expectSaveToSurvive(t *testing.T, s *harness.Server) {
	t.Helper()
	s.Client().Must("RPUSH", "fruit", "apple", "pear")
	saveInBackground(t, s)
	s.Kill()
	s.Restart()
	s.Client().Expect("*2\r\n$5\r\napple\r\n$4\r\npear\r\n", "LRANGE", "fruit", "0", "-1")
}

func saveInBackground(t *testing.T, s *harness.Server) {
	t.Helper()
	c := s.Client()
	c.Must("BGSAVE")
	harness.Eventually(t, "the save has ended", func() bool { return c.Info("rdb_bgsave_in_progress") == "0" })
	if status := c.Info("rdb_last_bgsave_status"); status != "ok" {
		t.Fatalf("the status of the save is %s", status)
	}
}
