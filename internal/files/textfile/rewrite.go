package textfile

import (
	"bufio"
	"bytes"
)

// Rewriter changes a file's lines as they are read. It writes one line for each that it is given, so that errors
// can name the file's own line, but it may hold some back.
type Rewriter interface {
	// Rewrite takes a line without its ending, which is valid only during the call.
	Rewrite(out *bytes.Buffer, line []byte)
	// Flush writes what was held back, after the last line.
	Flush(out *bytes.Buffer)
}

// Rewrite puts a Rewriter between the content and its readers. It gets lines of up to limit bytes.
func (f *File) Rewrite(r Rewriter, limit int) {
	lines := NewLines(f.Reader)
	lines.Limit = limit
	f.Reader = bufio.NewReaderSize(&rewritten{Rewriter: r, lines: lines}, headSize)
	f.Plain, f.Size = nil, 0
}

type rewritten struct {
	Rewriter
	lines *Lines
	out   bytes.Buffer
	ended bool
}

func (r *rewritten) Read(p []byte) (int, error) {
	for r.out.Len() < len(p) && !r.ended {
		line, ok := r.lines.Next()
		if !ok {
			r.Flush(&r.out)
			r.ended = true
			break
		}
		r.Rewrite(&r.out, line)
	}
	if r.out.Len() == 0 {
		return 0, r.lines.err
	}
	return r.out.Read(p)
}
