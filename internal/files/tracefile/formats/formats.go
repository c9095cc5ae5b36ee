// Package formats recognises a log's format, and gives its rows to a rowreader. Each format has a file here, and a
// line in the list all.
package formats

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
	"github.com/cachegym/cachegym/internal/files/tracefile/unwrap"
)

// format is one way to write a trace.
type format struct {
	name string
	// binary formats are offered the bytes as they are, and others decoded text.
	binary bool
	// detect, unless nil, recognises the format where that is safe.
	detect func(*table.Source) bool
	// matches, unless nil, recognises a single line, as it must among a container's other messages.
	matches func(line []byte) bool
	read    func(*table.Source, *builder.Builder) error
}

// all lists the formats, in the order in which they are tried.
var all = []format{
	parquetFormat,
	lcpFormat,
	vscsiFormat,
	oracleFormat,
	rawKeys("u32be", 4, binary.BigEndian),
	rawKeys("u32le", 4, binary.LittleEndian),
	rawKeys("u64be", 8, binary.BigEndian),
	rawKeys("u64le", 8, binary.LittleEndian),
	recordingFormat,
	jsonlFormat,
	hashIDsFormat,
	w3cFormat,
	s3Log.format(),
	elbLog.format(),
	envoyLog.format(),
	haproxyLog.format(),
	squidLog.format(),
	redisLog.format(),
	memcachedLog.format(),
	blkparseLog.format(),
	ibmLog.format(),
	logFormat,
	cmsFormat,
	metaFormat,
	twitterFormat,
	msrFormat,
	wikimediaFormat,
	llcFormat,
	arcFormat,
	csvFormat,
	keysFormat,
}

// Names lists the names that Options.Format accepts.
func Names() []string {
	names := make([]string, len(all))
	for i, f := range all {
		names[i] = f.name
	}
	slices.Sort(names)
	return names
}

// Read adds the requests of a file, in the format that the options name or else the one that its start shows.
func Read(s *table.Source, b *builder.Builder) error {
	chosen := formatNamed(b.Format)
	if b.Format != "" && chosen == nil {
		return fmt.Errorf("unknown format %q; choose from %s", b.Format, strings.Join(Names(), ", "))
	}
	if err := refuseForeign(s, chosen != nil); err != nil {
		return err
	}
	isBinary := !s.IsText() || parquetMagic(s) || startsAsLCP(s)
	if chosen != nil {
		isBinary = chosen.binary
	}
	if isBinary && b.ChosenDelimiter != 0 {
		return errors.New("--delimiter does not apply to a binary file; leave it out")
	}
	var u *unwrap.Unwrapper
	if !isBinary {
		u = sampleText(s, b)
	}
	if chosen == nil {
		chosen = detectFormat(s, isBinary, u)
	}
	if chosen != nil && chosen.name == jsonlFormat.name && wantsHashIDs(s, b) {
		chosen = &hashIDsFormat
	}
	if b.Purpose.Prompts.Use == builder.PromptsAlways {
		if err := refuseAllButPrompts(s, b, chosen); err != nil {
			return err
		}
	}
	if chosen == nil {
		return errors.New("this is binary data whose layout cannot be told from its content; " +
			"pass --trace-format u32be, u32le, u64be or u64le for raw keys, or oracleGeneral or vscsi")
	}
	b.Reading.Format = chosen.name
	b.Reading.RecordedSample = 0
	err := chosen.read(s, b)
	u.Report(b)
	return err
}

// refuseAllButPrompts takes the format of a file, or nil if that is unknown.
func refuseAllButPrompts(s *table.Source, b *builder.Builder, f *format) error {
	const needed = "JSON Lines with a list hash_ids in each line, or lcp"
	switch {
	case f == nil:
		return fmt.Errorf("this is binary data, and no log of prompts; give %s", needed)
	case f.name == hashIDsName || f.name == lcpName:
		return nil
	case b.Format != "":
		return fmt.Errorf("the format %s has no prompts; choose hash_ids or lcp, or leave out --trace-format", f.name)
	case !f.binary && len(s.Rows) == 0:
		// A blank file is reported as empty, unless a folder has others.
		return nil
	}
	return fmt.Errorf("this is no log of prompts, as it looks like the format %s; give %s, "+
		"or use slotcache-sampled-v0", f.name, needed)
}

// firstFormat returns the first that passes a test, or nil.
func firstFormat(passes func(format) bool) *format {
	if i := slices.IndexFunc(all, passes); i >= 0 {
		return &all[i]
	}
	return nil
}

func formatNamed(name string) *format {
	return firstFormat(func(f format) bool { return strings.EqualFold(f.name, name) })
}

func detectFormat(s *table.Source, isBinary bool, u *unwrap.Unwrapper) *format {
	if u != nil && u.Inner != nil {
		return formatNamed(u.Inner.Name)
	}
	return firstFormat(func(f format) bool { return f.binary == isBinary && f.detect != nil && f.detect(s) })
}

// sampleText decodes a file, finds its delimiter, and takes off its wrappings. It returns nil if there are none.
func sampleText(s *table.Source, b *builder.Builder) *unwrap.Unwrapper {
	if encoding := s.Decode(); encoding != "" {
		s.Wide = true
		b.Reading.Layers = append(b.Reading.Layers, encoding)
	}
	s.DelimiterChosen = b.ChosenDelimiter != 0
	s.TakeSample()
	var known []unwrap.Format
	for _, f := range all {
		if f.matches != nil && (b.Format == "" || strings.EqualFold(f.name, b.Format)) {
			known = append(known, unwrap.Format{Name: f.name, Matches: f.matches})
		}
	}
	// Whoever gives a delimiter or counts words has counted those of a prefix too.
	takesPrefixes := !s.DelimiterChosen && !wantsWords(s, b)
	u := unwrap.Find(s.Rows, s.Columns, known, takesPrefixes)
	if u != nil {
		s.Rewrite(u, textfile.MaxLongLine)
		s.TakeSample()
	}
	s.Delimiter = b.ChosenDelimiter
	if !s.DelimiterChosen {
		s.Delimiter = textfile.Delimiter(s.Rows)
	}
	s.SkipNumberedHeader(b)
	return u
}

// fixedTable returns a table that has just the columns of its format. usual names their roles, as --columns would.
func fixedTable(names []string, usual string, delimiter byte) *table.Table {
	s := schema.Schema{Names: names, Usual: ownColumns(usual), Complete: true, Delimiter: delimiter}
	return &table.Table{Schema: s, UsualWidth: len(names)}
}

// ownColumns parses the columns that a format gives itself, whose text is a constant.
func ownColumns(text string) schema.Choice {
	choice, err := schema.ParseChoice(text)
	if err != nil {
		panic(err)
	}
	return choice
}
