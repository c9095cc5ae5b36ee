// Package published fills the measured tables of the repository's pages. Each stands in a block between two
// comments, and the second has its checksum, so that a test can tell an edit by hand.
package published

import (
	"fmt"
	"hash/crc32"
	"os"
	"regexp"
	"runtime"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
)

// Kind is the word that starts a block's first comment.
type Kind string

// The blocks that tools/publish writes, and those that benchmarks and tests write.
const (
	Results Kind = "results"
	Bench   Kind = "bench"
)

// Pattern matches a block. It captures the first line, the name in it, and the word after any @.
func (k Kind) Pattern() *regexp.Regexp {
	return regexp.MustCompile(`(?s)(<!-- ` + string(k) + `: ([^\n]*?)(?: @(\S+))? -->\n).*?<!-- end[ 0-9a-f]*-->`)
}

// Fill puts each body in the block of its name. It reads the page afresh, so prose that was edited
// while the figures were measured is kept.
func (k Kind) Fill(path string, bodies map[string]string) error {
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	pattern := k.Pattern()
	filled := pattern.ReplaceAllStringFunc(string(old), func(whole string) string {
		parts := pattern.FindStringSubmatch(whole)
		body, isNew := bodies[parts[2]]
		if !isNew {
			return whole
		}
		return fmt.Sprintf("%s%s<!-- end %08x -->", parts[1], body, crc32.ChecksumIEEE([]byte(body)))
	})
	if filled == string(old) {
		return nil
	}
	return atomicfile.WriteBytes(path, []byte(filled))
}

// Hardware describes this machine, as in "2 cores (AMD EPYC)".
func Hardware() string {
	processor := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // Other systems go without the name.
	if name := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); name != nil {
		processor = string(name[1])
	}
	return fmt.Sprintf("%d cores (%s)", runtime.NumCPU(), processor)
}
