package launch

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

const clockLayout = "2006-01-02 15:04:05.000000"

// clockZero is where Clock.Set counts from. Servers start before it, by more than startLimit.
var (
	clockZero  = time.Date(2026, time.January, 1, 1, 0, 0, 0, time.UTC)
	clockStart = clockZero.Add(-10 * time.Minute)
)

// Faketime returns the variable of the environment that loads libfaketime into a server.
func Faketime() (string, error) {
	library, err := exec.Command("faketime", "-m", "now", "printenv", "LD_PRELOAD").Output()
	if err != nil {
		return "", fmt.Errorf("%w; install faketime, as .ci/servers does", err)
	}
	return "LD_PRELOAD=" + strings.TrimSpace(string(library)), nil
}

// Clock is the time that a server sees. It runs until it is first set, as Valkey calibrates a timer against it
// when it starts. From then on it stands still between settings, however slow the machine is.
type Clock struct {
	// Environment makes a program read this clock.
	Environment []string
	path        string
}

// NewClock keeps its file in a folder.
func NewClock(dir string) (*Clock, error) {
	library, err := Faketime()
	if err != nil {
		return nil, err
	}
	c := &Clock{path: filepath.Join(dir, "clock")}
	c.Environment = []string{library, "FAKETIME_TIMESTAMP_FILE=" + c.path, "FAKETIME_NO_CACHE=1", "TZ=UTC"}
	return c, c.write("@" + clockStart.Format(time.DateTime))
}

// Set stops it at some time after a whole hour.
func (c *Clock) Set(elapsed time.Duration) error {
	return c.write(clockZero.Add(elapsed).Format(clockLayout))
}

// write replaces the file, so that no server reads half of a time.
func (c *Clock) write(text string) error {
	next := c.path + ".next"
	err := os.WriteFile(next, []byte(text+"\n"), 0o600)
	if err != nil {
		return err
	}
	return os.Rename(next, c.path)
}
