//go:build install && linux

package install

import (
	"net"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestDebContents(t *testing.T) {
	for _, arch := range []string{"amd64", "arm64"} {
		t.Run(arch, func(t *testing.T) {
			deb, root := unpack(t, arch)
			expectBuiltFor(t, root+"/usr/bin", "linux", arch)
			expectIn(t, run(t, "dpkg-deb", "--field", deb), "Architecture: "+arch, "Version: "+version.Rubric)
			expectIn(t, run(t, "dpkg-deb", "--info", deb, "conffiles"), "/etc/rubric/redis.conf\n", "/etc/rubric/sentinel.conf\n")
			expectIn(t, run(t, "dpkg-deb", "--info", deb, "preinst"), "useradd --system")

			sizeAndTime := regexp.MustCompile(` +\d+ \S+ \S+ \.`)
			expectIn(t, sizeAndTime.ReplaceAllString(run(t, "dpkg-deb", "--contents", deb), " "),
				"-rwxr-xr-x root/root /usr/bin/rubric-server\n",
				"-rw-r--r-- root/root /lib/systemd/system/rubric-server.service\n",
				"drwxr-x--- rubric/rubric /etc/rubric/\n",
				"-rw-r----- rubric/rubric /etc/rubric/redis.conf\n",
				"-rw-r----- rubric/rubric /etc/rubric/production.conf\n",
				"-rw-r----- rubric/rubric /etc/rubric/sentinel.conf\n",
				"drwxr-x--- rubric/rubric /var/lib/rubric/\n")
		})
	}
}

func TestDebServer(t *testing.T) {
	_, root := unpack(t, runtime.GOARCH)
	expectVersions(t, root+"/usr/bin", head(t))
	replaceIn(t, root+"/etc/rubric/redis.conf", "\ndir /var/lib/rubric\n", "\ndir "+root+"/var/lib/rubric\n")
	s := startUnit(t, root, "rubric-server")
	expectSaveToSurvive(t, s)
	expectIn(t, run(t, root+"/usr/bin/rubric-cli", "-p", s.Port.String(), "PING"), "PONG")
	expectIn(t, run(t, root+"/usr/bin/rubric-check", root+"/var/lib/rubric/dump.rdb"), "OK")
	expectIn(t, s.Log(), version.Rubric) // standard output is the journal
	s.Client().Must("CONFIG", "REWRITE")

	// An upgrade takes the running program's file away, and restarts nothing.
	if err := os.Remove(root + "/usr/bin/rubric-server"); err != nil {
		t.Fatal(err)
	}
	saveInBackground(t, s)
}

func TestDebSentinel(t *testing.T) {
	_, root := unpack(t, runtime.GOARCH)
	master := harness.NewRubricAt(t, root+"/usr/bin/rubric-server")
	master.Start()
	replaceIn(t, root+"/etc/rubric/sentinel.conf", "127.0.0.1 6379", "127.0.0.1 "+master.Port.String())
	s := startUnit(t, root, "rubric-sentinel")
	expectIn(t, s.Client().Must("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "mymaster").Raw, master.Port.String())
}

func TestDebUnitsAreValidAndHardened(t *testing.T) {
	analyze := harness.Tool(t, "systemd-analyze")
	_, root := unpack(t, runtime.GOARCH)
	for _, name := range []string{"rubric-server", "rubric-sentinel"} {
		unit := unitPath(root, name)
		replaceIn(t, unit, "ExecStart=", "ExecStart="+root)
		if said := run(t, analyze, "verify", unit); strings.Contains(said, name) {
			t.Error(said)
		}
		run(t, analyze, "security", "--offline=true", "--threshold=20", unit) // an exposure of 2 in 10
	}
}

// unpack returns the path of a package, and a folder with its files.
func unpack(t *testing.T, arch string) (deb, root string) {
	t.Helper()
	deb, root = filepath.Join(harness.Root(t), "dist", "rubric_"+version.Rubric+"_"+arch+".deb"), t.TempDir()
	run(t, harness.Tool(t, "dpkg-deb"), "-x", deb, root)
	return deb, root
}

func unitPath(root, name string) string { return root + "/lib/systemd/system/" + name + ".service" }

// startUnit stands in for systemd, less the confinement: it runs the unit's
// command under root, on a free port, and waits to be told that it is ready.
func startUnit(t *testing.T, root, name string) *harness.Server {
	t.Helper()
	_, command, _ := strings.Cut(read(t, unitPath(root, name)), "\nExecStart=")
	command, _, _ = strings.Cut(command, "\n")
	words := strings.Fields(command)
	for i, word := range words {
		if filepath.IsAbs(word) {
			words[i] = root + word
		}
	}
	manager, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: root + "/notify"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { manager.Close() })
	t.Setenv("NOTIFY_SOCKET", root+"/notify")

	s := harness.NewRubricAt(t, words[0])
	s.Exec(append(words[1:], "--port", s.Port.String())...)
	_ = manager.SetReadDeadline(time.Now().Add(harness.Patience))
	for message := make([]byte, 1024); ; {
		n, err := manager.Read(message)
		if err != nil {
			t.Fatalf("waiting for READY=1: %v", err)
		}
		if strings.Contains(string(message[:n]), "READY=1") {
			return s
		}
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func replaceIn(t *testing.T, path, old, replacement string) {
	t.Helper()
	text := read(t, path)
	if !strings.Contains(text, old) {
		t.Fatalf("%s has no %q", path, old)
	}
	if err := os.WriteFile(path, []byte(strings.Replace(text, old, replacement, 1)), 0o600); err != nil {
		t.Fatal(err)
	}
}
