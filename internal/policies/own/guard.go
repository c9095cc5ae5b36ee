package own

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
)

// fault carries an error out of a loop over requests, whose calls return none.
type fault struct{ err error }

// failf ends the episode, and makes [Guard] return the error.
func failf(format string, args ...any) { panic(fault{fmt.Errorf(format, args...)}) }

// Guard calls play, and returns as an error any mistake that a harness finds, any panic, and the end of its goroutine.
func Guard(play func() error) error {
	err := errors.New("the policy ended its goroutine, as runtime.Goexit and t.Fatal do; return or panic instead")
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		err = recovering(play)
	}()
	<-ended
	return err
}

func recovering(play func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case fault:
			err = cause.err
		default:
			err = fmt.Errorf("panic at %s: %v", panicSite(), cause)
		}
	}()
	return play()
}

// panicSite lists the innermost lines between a panic and the harness. The function that recovers must call it.
func panicSite() string {
	const (
		// ownFrames are those of runtime.Callers, this function and its caller.
		ownFrames  = 3
		mostFrames = 16
		mostLines  = 4
	)
	callers := make([]uintptr, mostFrames)
	frames := runtime.CallersFrames(callers[:runtime.Callers(ownFrames, callers)])
	var lines []string
	for len(lines) < mostLines {
		frame, more := frames.Next()
		if lines != nil && strings.Contains(frame.Function, "cachegym/internal/") {
			break
		}
		if !strings.HasPrefix(frame.Function, "runtime.") {
			lines = append(lines, fmt.Sprintf("%s:%d", filepath.Base(frame.File), frame.Line))
		}
		if !more {
			break
		}
	}
	return strings.Join(lines, ", called from ")
}
