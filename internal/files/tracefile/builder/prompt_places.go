package builder

import (
	"fmt"
	"sort"
)

// places says where each prompt stood, for the faults that show only once the whole log has been read.
type places struct {
	// unit is what the positions count, such as "line".
	unit string
	// jumps holds the prompts that do not directly follow the one before.
	jumps []place
}

type place struct {
	request, position int
	// file is empty, unless the log is a folder.
	file string
}

func (p *places) note(request int, file string, position int) {
	if len(p.jumps) > 0 {
		last := p.jumps[len(p.jumps)-1]
		if position-last.position == request-last.request && file == last.file {
			return
		}
	}
	p.jumps = append(p.jumps, place{request, position, file})
}

// of returns words such as "line 7".
func (p *places) of(request int) string {
	after := sort.Search(len(p.jumps), func(i int) bool { return p.jumps[i].request > request })
	jump := p.jumps[after-1]
	words := fmt.Sprint(p.unit, " ", jump.position+request-jump.request)
	if jump.file != "" {
		words += " of " + jump.file
	}
	return words
}
