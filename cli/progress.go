package cli

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// progress shows a bar on a terminal, and elsewhere a line every few seconds.
type progress struct {
	command *cobra.Command
	unit    string
	bar     *progressbar.ProgressBar
	next    time.Time
}

// show takes a total of 0 as unknown.
func (p *progress) show(done, total int) {
	const quiet = 5 * time.Second
	if p.next.IsZero() {
		windsDown.Store(true)
		p.next = time.Now().Add(quiet)
		if file, ok := p.command.ErrOrStderr().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
			length := total
			if total == 0 {
				length = -1
			}
			p.bar = progressbar.NewOptions(length, progressbar.OptionSetWriter(file), progressbar.OptionSetDescription(p.unit),
				progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
		}
	}
	switch {
	case p.bar != nil:
		_ = p.bar.Set(done) // A bar that cannot be drawn harms nothing.
	case time.Now().Before(p.next):
	case total == 0:
		p.next = time.Now().Add(quiet)
		say(p.command, "%d %s", done, p.unit)
	default:
		p.next = time.Now().Add(quiet)
		say(p.command, "%d of %d %s", done, total, p.unit)
	}
}

func (p *progress) close() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}
