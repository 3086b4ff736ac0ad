package harness

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sys/unix"
)

var (
	checkout = sync.OnceValues(findCheckout)
	server   = sync.OnceValues(buildServer)
)

// Root returns the top directory of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	root, err := checkout()
	if err != nil {
		t.Fatal(err)
	}
	return root
}

// Shared returns the path of test material that is kept in the folder "shared"
// beside the checkout. It skips the test if that is absent.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("skipped for want of test material: %v", err)
	}
	return path
}

// Tool returns the path of an installed program such as redis-server. See Need
// for what happens without it.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	Need(t, name, err)
	return path
}

// Need takes the outcome of looking for something that must be installed. On an
// error the test is skipped, or fails when CI=true.
func Need(t testing.TB, name string, err error) {
	t.Helper()
	if err != nil && os.Getenv("CI") == "true" {
		t.Fatalf("CI must have %s: %v", name, err)
	}
	if err != nil {
		t.Skipf("skipped: %s is not installed", name)
	}
}

// findCheckout also works from the module in tests/clients.
func findCheckout() (string, error) {
	out, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/rubricdb/rubric").Output()
	if err != nil {
		return "", fmt.Errorf("finding the checkout: %w", err)
	}
	return strings.TrimSpace(string(out)), nil
}

// buildServer builds into one place under a lock. Each test package is a
// process of its own: the first one compiles, and the rest find it up to date.
func buildServer() (string, error) {
	if path := os.Getenv("RUBRIC_SERVER"); path != "" {
		return exec.LookPath(path)
	}
	root, err := checkout()
	if err != nil {
		return "", err
	}
	if err := dependOnSources(root); err != nil {
		return "", err
	}
	dir := filepath.Join(root, "bin", "invariants")
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	lock, err := os.Open(dir)
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if err := unix.Flock(int(lock.Fd()), unix.LOCK_EX); err != nil {
		return "", fmt.Errorf("locking %s: %w", dir, err)
	}

	path := filepath.Join(dir, "rubric-server")
	build := exec.Command("go", "build", "-tags", "invariants", "-o", path, "./cmd/rubric-server")
	build.Dir = root
	// Linking on the same file system lets the result arrive by one rename.
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOTMPDIR="+dir)
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the server: %w\n%s", err, out)
	}
	return path, nil
}

// dependOnSources lists every source directory. The tests import nothing of the
// server, so go test would otherwise reuse their results after it has changed.
func dependOnSources(root string) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == ".git" || path == filepath.Join(root, "bin")) {
			return fs.SkipDir
		}
		return err
	})
}
