package cli

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// progress shows a bar on a terminal, and elsewhere a line every few seconds.
type progress struct {
	command *cobra.Command
	bar     *progressbar.ProgressBar
	next    time.Time
}

// barLength is the number of steps in which a bar fills.
const barLength = 1000

func (p *progress) showRuns(finished, total int, share float64) {
	p.show(fmt.Sprintf("%d of %d runs", finished, total), share)
}

// showSteps takes a goal of 0 as unknown.
func (p *progress) showSteps(steps, goal int) {
	if goal == 0 {
		p.show(fmt.Sprintf("%d steps", steps), -1)
		return
	}
	p.show(fmt.Sprintf("%d of %d steps", steps, goal), float64(steps)/float64(goal))
}

// show takes a negative share as unknown.
func (p *progress) show(count string, share float64) {
	const quiet = 5 * time.Second
	now := time.Now()
	if p.next.IsZero() {
		savesOnInterrupt.Store(true)
		p.next = now.Add(quiet)
		p.openBar(share >= 0)
	}
	switch {
	case p.bar != nil:
		p.bar.Describe(count)
		// A full bar would clear itself, and one that cannot be drawn harms nothing.
		_ = p.bar.Set(min(max(int(share*barLength), 0), barLength-1))
	case now.Before(p.next):
	case share < 0:
		p.next = now.Add(quiet)
		say(p.command, "%s", count)
	default:
		p.next = now.Add(quiet)
		say(p.command, "%s, about %.0f%% of the work", count, 100*share)
	}
}

// openBar does nothing unless standard error is a terminal.
func (p *progress) openBar(lengthIsKnown bool) {
	file, isFile := p.command.ErrOrStderr().(*os.File)
	if !isFile || !term.IsTerminal(int(file.Fd())) {
		return
	}
	length := -1
	if lengthIsKnown {
		length = barLength
	}
	p.bar = progressbar.NewOptions(length,
		progressbar.OptionSetWriter(file),
		progressbar.OptionSetWidth(25),
		progressbar.OptionThrottle(50*time.Millisecond),
		progressbar.OptionClearOnFinish())
}

func (p *progress) close() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}
