package trace

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc64"
	"io"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// Options says how to read a file. The zero value recognises it by content.
type Options struct {
	// Format is one of [Formats], or empty.
	Format string
	// Columns maps id, size, time and type to columns, by name or by position
	// from 1, as in "id=lbn,size=4". The value "none" ignores a column, and
	// "id=host+path" joins two into one key.
	Columns string
	// SkipBadRows counts malformed rows where they would be errors.
	SkipBadRows bool
	// Limit, unless 0, stops after that many requests.
	Limit int
	// Sample, unless 0, keeps all requests for about that share of the keys.
	Sample float64
	// KeepTimes and KeepKeys spend memory on what most policies do not need.
	KeepTimes, KeepKeys bool
}

// Reading says how a file was understood.
type Reading struct {
	Format string `json:"format"`
	// Layers lists the compression and the encoding that were undone.
	Layers []string `json:"layers,omitempty"`
	// Columns says where each value came from, as in "id=lbn".
	Columns []string `json:"columns,omitempty"`
	// BadRows, ZeroSizes and FailedJobs count the rows that were skipped.
	FailedJobs int `json:"failed_jobs"`
	BadRows    int `json:"bad_rows"`
	ZeroSizes  int `json:"zero_sizes"`
	// RecordedSample is the share of the keys that a recording of the package cache kept, or 0 if the
	// file has them all.
	RecordedSample float64 `json:"recorded_sample,omitempty"`
	// Remarks name the guesses that were made.
	Remarks []string `json:"remarks,omitempty"`
}

// String describes the trace and its reading in one line.
func (t *Trace) String() string {
	r := t.reading
	text := strings.Join(append([]string{r.Format}, r.Layers...), ", ")
	if len(r.Columns) > 0 {
		text += "; columns " + strings.Join(r.Columns, " ")
	}
	text += fmt.Sprintf("; %d requests, %d distinct objects, %d rows skipped",
		t.Len(), t.objects, r.BadRows+r.ZeroSizes+r.FailedJobs)
	if r.BadRows+r.ZeroSizes > 0 {
		text += fmt.Sprintf(" (%d malformed, %d of size 0)", r.BadRows, r.ZeroSizes)
	}
	if r.FailedJobs > 0 {
		text += fmt.Sprintf(" (%d of failed jobs)", r.FailedJobs)
	}
	if r.RecordedSample > 0 {
		text += fmt.Sprintf("; recorded for %v of the keys", r.RecordedSample)
	}
	if !t.HasSizes() {
		text += "; no sizes"
	}
	return strings.TrimPrefix(strings.Join(append([]string{text}, r.Remarks...), "; "), "; ")
}

// format is one way to write a trace.
type format struct {
	name string
	// binary formats are offered the bytes as they are, and others decoded text.
	binary bool
	// detect, unless nil, recognises the format where that is safe.
	detect func(*source) bool
	read   func(*source, *builder) error
}

// formats are tried in this order.
var formats = []format{
	parquetFormat,
	vscsiFormat,
	oracleFormat,
	rawKeys("u32be", 4, binary.BigEndian),
	rawKeys("u32le", 4, binary.LittleEndian),
	rawKeys("u64be", 8, binary.BigEndian),
	rawKeys("u64le", 8, binary.LittleEndian),
	recordingFormat,
	jsonlFormat,
	logFormat,
	cmsFormat,
	metaFormat,
	twitterFormat,
	msrFormat,
	wikimediaFormat,
	arcFormat,
	csvFormat,
	keysFormat,
}

// Formats lists the names that Options.Format accepts.
func Formats() []string {
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = f.name
	}
	slices.Sort(names)
	return names
}

// source is an open file with what has been learned from its start.
type source struct {
	*textfile.File
	columns columnChoice
	// keyPrefix holds all but the last of the columns in id=a+b.
	keyPrefix []string
	// wide reports text that was decoded from UTF-16 or UTF-32.
	wide bool
	// sample holds the first lines of a text file, and rows those that are not
	// comments. Most rows have delimiter.
	sample, rows []textfile.Line
	delimiter    byte
}

// ReadFile reads a trace from a file, from the files of a folder in the order of
// their names, or from standard input if the path is "-".
func ReadFile(path string, o Options) (*Trace, error) { return ReadFileWatched(path, o, nil) }

// ReadFileWatched is ReadFile for a caller that may have to stop it. Every few thousand rows,
// watch is told about how many bytes the reading needs, and last how many the trace holds. An
// error from watch ends the reading.
func ReadFileWatched(path string, o Options, watch func(bytes int64) error) (*Trace, error) {
	b := newBuilder(o)
	b.watch = watch
	t, err := b.conclude(b.readPath(path))
	if err == nil && watch != nil {
		err = watch(t.memory())
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", displayName(path), err)
	}
	return t, nil
}

// Read is ReadFile for a stream.
func Read(r io.Reader, o Options) (*Trace, error) {
	b := newBuilder(o)
	f, err := textfile.FromReader(r)
	if err == nil {
		err = b.readFrom(f)
	}
	return b.conclude(err)
}

func displayName(path string) string {
	if path == textfile.Stdin {
		return "standard input"
	}
	return path
}

func (b *builder) conclude(err error) (*Trace, error) {
	switch r := b.reading; {
	case errors.Is(err, errLimit):
		b.remark("stopped at the limit of %d requests", b.Limit)
	case err != nil:
		return nil, err
	case b.count == 0 && b.sampleBelow != 0:
		return nil, fmt.Errorf("a sample of %v keeps no request; raise --sample", b.Sample)
	case b.count == 0 && r.BadRows+r.ZeroSizes > 0:
		return nil, fmt.Errorf("no requests are left: %d rows are malformed and %d have size 0; check --columns",
			r.BadRows, r.ZeroSizes)
	case b.count == 0:
		return nil, errors.New("the trace is empty: it has no requests; check that this is the right file")
	}
	if b.sampleBelow != 0 {
		b.remark("sampled %v of the keys", b.Sample)
	}
	if b.sized && b.bytes == int64(b.count) {
		b.remark("every size is 1, which is taken as none")
	}
	return b.finish(), nil
}

// readFrom adds the requests of f, and closes it.
func (b *builder) readFrom(f *textfile.File) error {
	defer f.Close()
	if b.Limit < 0 || !(b.Sample >= 0 && b.Sample <= 1) {
		return errors.New("the limit must not be negative, and the sample must be from 0 to 1")
	}
	columns, err := parseColumns(b.Columns)
	if err != nil {
		return err
	}
	if _, err := f.Peek(1); err != nil {
		if errors.Is(err, io.EOF) {
			return nil
		}
		return err
	}
	if b.headHash == 0 {
		b.headHash = crc64.Checksum(f.Head(), sampleTable)
	}
	s := &source{File: f, columns: columns}
	if parts := strings.Split(columns[roleID], "+"); len(parts) > 1 && !slices.Contains(parts, "") {
		s.keyPrefix, s.columns[roleID] = parts[:len(parts)-1], parts[len(parts)-1]
	}
	b.reading.Layers = slices.Clone(f.Compression)
	chosen, err := b.chooseFormat(s)
	if err != nil {
		return err
	}
	if s.keyPrefix != nil && (chosen.binary || chosen.name == jsonlFormat.name) {
		return errors.New("--columns: a key can be joined with + only in delimited text; name one column")
	}
	b.reading.Format = chosen.name
	b.reading.RecordedSample = 0
	return chosen.read(s, b)
}

func (b *builder) chooseFormat(s *source) (format, error) {
	named := slices.IndexFunc(formats, func(f format) bool { return strings.EqualFold(f.name, b.Format) })
	if b.Format != "" && named < 0 {
		return format{}, fmt.Errorf("unknown format %q; choose from %s", b.Format, strings.Join(Formats(), ", "))
	}
	isBinary := !s.IsText() || parquetMagic(s)
	if named >= 0 {
		isBinary = formats[named].binary
	}
	if !isBinary {
		b.sampleText(s)
	}
	if named >= 0 {
		return formats[named], nil
	}
	for _, f := range formats {
		if f.binary == isBinary && f.detect != nil && f.detect(s) {
			return f, nil
		}
	}
	return format{}, errors.New("this is binary data whose layout cannot be told from its content; " +
		"pass --trace-format u32be, u32le, u64be or u64le for raw keys, or oracleGeneral or vscsi")
}

func (b *builder) sampleText(s *source) {
	if encoding := s.Decode(); encoding != "" {
		s.wide = true
		b.reading.Layers = append(b.reading.Layers, encoding)
	}
	s.sample = s.Sample()
	s.rows = slices.DeleteFunc(slices.Clone(s.sample), func(l textfile.Line) bool {
		line := textfile.Trim(l.Text)
		return textfile.IsComment(line) || string(line) == "*"
	})
	s.delimiter = textfile.Delimiter(s.rows)
}
