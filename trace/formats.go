package trace

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// format is one way to write a trace.
type format struct {
	name string
	// binary formats are offered the bytes as they are, and others decoded text.
	binary bool
	// detect, unless nil, recognises the format where that is safe.
	detect func(*source) bool
	// matches, unless nil, recognises a single line, as it must among a container's other messages.
	matches func(line []byte) bool
	read    func(*source, *builder) error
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
	w3cFormat,
	s3Log.format(),
	elbLog.format(),
	envoyLog.format(),
	haproxyFormat,
	squidLog.format(),
	redisFormat,
	memcachedFormat,
	blkparseFormat,
	ibmLog.format(),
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
	// partition holds the columns that the names of its folders give it.
	partition []textfile.Partition
	// wide reports text that was decoded from UTF-16 or UTF-32.
	wide bool
	// sample holds the first lines of a text file, and rows those that are not
	// comments. Most rows have delimiter, unless the user chose it.
	sample, rows    []textfile.Line
	delimiter       byte
	delimiterChosen bool
	// firstLine, unless 0, is the number of the first line that any format may take as a row.
	firstLine int
	// unwrapper is nil unless the lines come out of a container's log.
	unwrapper *unwrapper
}

func (b *builder) chooseFormat(s *source) (format, error) {
	named := slices.IndexFunc(formats, func(f format) bool { return strings.EqualFold(f.name, b.Format) })
	if b.Format != "" && named < 0 {
		return format{}, fmt.Errorf("unknown format %q; choose from %s", b.Format, strings.Join(Formats(), ", "))
	}
	if err := refuseForeign(s, named >= 0); err != nil {
		return format{}, err
	}
	isBinary := !s.IsText() || parquetMagic(s)
	if named >= 0 {
		isBinary = formats[named].binary
	}
	if isBinary && b.delimiter != 0 {
		return format{}, errors.New("--delimiter does not apply to a binary file; leave it out")
	}
	if !isBinary {
		b.sampleText(s)
	}
	if named >= 0 {
		return formats[named], nil
	}
	if s.unwrapper != nil && s.unwrapper.inner != nil {
		return *s.unwrapper.inner, nil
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
	s.delimiterChosen = b.delimiter != 0
	s.takeSample()
	b.unwrap(s)
	s.delimiter = b.delimiter
	if !s.delimiterChosen {
		s.delimiter = textfile.Delimiter(s.rows)
	}
	b.skipNumberedHeader(s)
}

func (s *source) takeSample() {
	s.sample = s.Sample()
	s.rows = slices.DeleteFunc(slices.Clone(s.sample), func(l textfile.Line) bool {
		line := textfile.Trim(l.Text)
		return textfile.IsComment(line) || string(line) == "*"
	})
}
