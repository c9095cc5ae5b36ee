package proxy

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	// logTitle is a comment to the readers of traces. docs/reference/proxy-node.md describes the columns.
	logTitle = "# cachegym access log version 1\n" +
		"time,key,size,method,status,result,sent,complete,chunks,cached,rate,stall,download\n"
	// Rows are written when there are logBatch bytes of them, or after logDelay.
	logBatch = 64 << 10
	logDelay = 100 * time.Millisecond
	// maxRowBytes is more than a key and the other columns come to.
	maxRowBytes = 64 << 10
	logMode     = 0o600
)

// entry is the record of one request.
type entry struct {
	served
	started           time.Time
	method, result    string
	status            int
	sent              int64
	complete, starved bool
	stall, download   float64
}

func (e *entry) row() []string {
	seconds := func(x float64) string { return strconv.FormatFloat(x, 'f', 4, 64) }
	return []string{
		seconds(float64(e.started.UnixMicro()) / 1e6),
		cmp.Or(asText(e.object), "-"),
		strconv.FormatInt(e.size, 10),
		asText(e.method),
		strconv.Itoa(e.status),
		e.result,
		strconv.FormatInt(e.sent, 10),
		strconv.FormatBool(e.complete),
		strconv.Itoa(e.chunks),
		strconv.Itoa(e.cached),
		strconv.FormatFloat(e.rate, 'f', 0, 64),
		seconds(e.stall),
		seconds(e.download),
	}
}

// asText percent-encodes what a terminal or a spreadsheet could act on.
func asText(raw string) string {
	var text strings.Builder
	for i, b := range []byte(raw) {
		startsFormula := (i == 0 || raw[i-1] == ';') && strings.IndexByte("=+-@", b) >= 0
		if b <= ' ' || b > '~' || startsFormula {
			fmt.Fprintf(&text, "%%%02X", b)
		} else {
			text.WriteByte(b)
		}
	}
	return text.String()
}

// accessLog appends whole rows to a file. It is safe for concurrent use.
type accessLog struct {
	path   string
	failed func(error)

	lock    sync.Mutex
	waiting bytes.Buffer
	rows    *csv.Writer
	timer   *time.Timer
}

func openAccessLog(path string, failed func(error)) (*accessLog, error) {
	l := &accessLog{path: path, failed: failed}
	l.rows = csv.NewWriter(&l.waiting)
	l.timer = time.AfterFunc(logDelay, l.flush)
	l.timer.Stop()
	err := l.append(nil)
	if err != nil {
		return nil, fmt.Errorf("cannot use the access log %s: %w; name another file", path, err)
	}
	return l, nil
}

func (l *accessLog) add(e *entry) {
	row := e.row()
	l.lock.Lock()
	if l.waiting.Len() == 0 {
		l.timer.Reset(logDelay)
	}
	_ = l.rows.Write(row) // A buffer takes anything.
	l.rows.Flush()
	full := l.waiting.Len() >= logBatch
	l.lock.Unlock()
	if full {
		l.flush()
	}
}

// flush loses the rows if the disk refuses them.
func (l *accessLog) flush() {
	l.lock.Lock()
	defer l.lock.Unlock()
	l.timer.Stop()
	if l.waiting.Len() == 0 {
		return
	}
	err := l.append(l.waiting.Bytes())
	l.waiting.Reset()
	if err != nil {
		l.failed(err)
	}
}

// append opens the file each time, so that it can be rotated by renaming it.
func (l *accessLog) append(rows []byte) error {
	file, err := os.OpenFile(l.path, os.O_RDWR|os.O_CREATE, logMode)
	if err != nil {
		return errors.Unwrap(err)
	}
	end, err := endOfRows(file)
	if err == nil {
		err = file.Truncate(end)
	}
	if end == 0 {
		rows = append([]byte(logTitle), rows...)
	}
	if err == nil {
		_, err = file.WriteAt(rows, end)
		if err != nil {
			_ = file.Truncate(end)
		}
	}
	return errors.Join(err, file.Close())
}

// endOfRows returns the length of a log without any part of a row that a kill has left.
func endOfRows(file *os.File) (int64, error) {
	info, err := file.Stat()
	if err != nil {
		return 0, err
	}
	if !info.Mode().IsRegular() {
		return 0, errors.New("it is not a regular file")
	}
	size := info.Size()
	start, err := io.ReadAll(io.NewSectionReader(file, 0, int64(len(logTitle))))
	if err != nil {
		return 0, err
	}
	if !strings.HasPrefix(logTitle, string(start)) {
		return 0, errors.New("it holds something else")
	}
	if len(start) < len(logTitle) {
		return 0, nil
	}
	for _, length := range []int64{1, min(size, maxRowBytes)} {
		tail, err := io.ReadAll(io.NewSectionReader(file, size-length, length))
		if err != nil {
			return 0, err
		}
		last := bytes.LastIndexByte(tail, '\n')
		if last >= 0 {
			return size - length + int64(last) + 1, nil
		}
	}
	return 0, errors.New("it does not end in a row")
}
