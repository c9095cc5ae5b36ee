//go:build linux

package cacheaside

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// thread is one of a server's that does work in the background. It sleeps in real time, so it would miss the steps
// of the clock unless it were woken.
type thread struct {
	process, id int
	// stat stays open, as it is read after each step.
	stat *os.File
}

func openThread(process, id int) (thread, error) {
	stat, err := os.Open(fmt.Sprintf("/proc/%d/task/%d/stat", process, id))
	return thread{process, id, stat}, err
}

// threadsOf returns the names of a process's threads, by id.
func threadsOf(process int) (map[int]string, error) {
	entries, err := os.ReadDir(fmt.Sprintf("/proc/%d/task", process))
	names := map[int]string{}
	for _, entry := range entries {
		id, idErr := strconv.Atoi(entry.Name())
		name, nameErr := os.ReadFile(fmt.Sprintf("/proc/%d/task/%d/comm", process, id))
		names[id] = strings.TrimSpace(string(name))
		err = errors.Join(err, idErr, nameErr)
	}
	return names, err
}

func childrenOf(parent int) (ids []int, err error) {
	list, err := os.ReadFile(fmt.Sprintf("/proc/%d/task/%d/children", parent, parent))
	for child := range strings.FieldsSeq(string(list)) {
		id, idErr := strconv.Atoi(child)
		ids = append(ids, id)
		err = errors.Join(err, idErr)
	}
	return ids, err
}

// childTitled returns the id of the child whose command line has some words, or 0.
func childTitled(parent int, words string) (int, error) {
	children, err := childrenOf(parent)
	for _, child := range children {
		title, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", child)) // It may have ended.
		if strings.Contains(string(title), words) {
			return child, nil
		}
	}
	return 0, err
}

// processorTime adds up that of a process and its living children, in the kernel too.
func processorTime(process int) (time.Duration, error) {
	children, err := childrenOf(process)
	var total time.Duration
	for _, id := range append(children, process) {
		// Linux makes the id of a process's clock in this way, which clock_getcpuclockid hides.
		const shift, scheduledTime = 3, 2
		var spent unix.Timespec
		err = errors.Join(err, unix.ClockGettime(int32(^id<<shift|scheduledTime), &spent))
		total += time.Duration(spent.Nano())
	}
	return total, err
}

// wake cuts its sleep short with a signal that the server takes lightly, and returns when it sleeps again.
func (t thread) wake(signal unix.Signal) error {
	err := unix.Tgkill(t.process, t.id, signal)
	if err != nil {
		return err
	}
	return t.awaitSleep()
}

func (t thread) awaitSleep() error {
	// Go's own sleep would last a millisecond, many times the usual wait.
	pause := unix.NsecToTimespec(int64(10 * time.Microsecond))
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		_ = unix.Nanosleep(&pause, nil) // A shorter pause does no harm.
		// The line starts with the id, the name in brackets, and the state.
		var start [64]byte
		_, err := t.stat.ReadAt(start[:], 0)
		if err != nil || bytes.Contains(start[:], []byte(") S ")) {
			return err
		}
	}
	return fmt.Errorf("thread %d of process %d has not slept for %v", t.id, t.process, patience)
}
