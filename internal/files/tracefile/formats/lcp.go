package formats

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

const (
	lcpName    = "lcp"
	lcpMagic   = 0x6c63700000000001
	lcpVersion = 1

	lcpHeaderBytes  = 8192
	lcpRequestBytes = 68
	lcpBlockBytes   = 16
)

// lcpFormat is PrefixSim's binary log of prompts: a header, and then each request followed by its blocks.
var lcpFormat = format{
	name:   lcpName,
	binary: true,
	detect: startsAsLCP,
	read:   readLCP,
}

// startsAsLCP ignores the magic number's low byte, which may count versions.
func startsAsLCP(s *table.Source) bool {
	head := s.Head()
	return len(head) >= 8 && le.Uint64(head)>>8 == lcpMagic>>8
}

// lcpHeader is the start of the header. The rest is padding, and then the magic number again.
type lcpHeader struct {
	Magic, Version uint64
	// The version of the statistics.
	_                      int64
	Requests, BlockEntries int64
	// The distinct blocks, the sessions, the users, the most blocks in a request, and the first and last completion.
	_           [6]int64
	BlockTokens int64
	// The number of types.
	_         int64
	TypeNames [32][32]byte
}

// lcpRequest holds what is used of a request. The session's next request is the future, and is never read.
type lcpRequest struct {
	start, completion                     int64
	session, user, blocks                 uint32
	inputTokens, outputTokens, turn, kind int32
}

func decodeLCPRequest(record []byte) lcpRequest {
	return lcpRequest{
		start:        int64(le.Uint64(record)),
		completion:   int64(le.Uint64(record[8:])),
		session:      le.Uint32(record[40:]),
		user:         le.Uint32(record[44:]),
		blocks:       le.Uint32(record[48:]),
		inputTokens:  int32(le.Uint32(record[52:])),
		outputTokens: int32(le.Uint32(record[56:])),
		turn:         int32(le.Uint32(record[60:])),
		kind:         int32(le.Uint32(record[64:])),
	}
}

type lcpReader struct {
	source  *table.Source
	b       *builder.Builder
	prompts *builder.Prompts
	header  lcpHeader
	// requests and entries count the requests and the blocks that have been read.
	requests, entries int64
	ids               []uint64
	// tested holds the value for each condition of --where, and columns the field that it is about, or "".
	tested  [][]byte
	columns []string
}

const copyAgain = "copy or download the file again"

func readLCP(s *table.Source, b *builder.Builder) error {
	if !startsAsLCP(s) {
		return errors.New("it does not start with the magic number of lcp; leave out --trace-format")
	}
	if b.Purpose.Prompts.Use == builder.PromptsNever {
		return errors.New("this is an lcp log of a language model's prompts; use it with prefixcache-v0, " +
			"or convert it to a .jsonl file, which the slot caches read too")
	}
	collected, err := b.BeginPrompts(lcpName, "request")
	if err != nil {
		return err
	}
	r := &lcpReader{source: s, b: b, prompts: collected}
	for _, step := range []func() error{r.bindOptions, r.readHeader, r.checkCounts, r.stateUnits} {
		if err := step(); err != nil {
			return err
		}
	}
	for {
		if _, err := s.Peek(1); errors.Is(err, io.EOF) {
			return r.checkEnd()
		}
		request, err := r.next()
		if errors.Is(err, io.EOF) {
			cutOff := errors.New("the file ends within this request, so it is cut off")
			return b.BadRow("request", int(r.requests), cutOff)
		}
		if err != nil {
			return fmt.Errorf("request %d: %w", r.requests, err)
		}
		if err := r.add(request); err != nil {
			return err
		}
	}
}

func (r *lcpReader) bindOptions() error {
	for role, name := range r.source.Columns {
		if _, isKnown := chosenMembers[schema.Role(role)]; name != "" &&
			(name != "none" || !isKnown || schema.Role(role) == schema.ID) {
			return errors.New("--columns cannot move the fields of lcp; it can only set size, time or type to none")
		}
	}
	r.tested = partitionValues(r.source, r.b.Conditions)
	r.columns = make([]string, len(r.tested))
	for i, c := range r.b.Conditions {
		switch name := textfile.Fold(c.Column); name {
		case "type", "turn", "session", "user":
			r.columns[i] = name
		default:
			if r.tested[i] == nil {
				return fmt.Errorf("--where: lcp has no column %q; choose type, turn, session or user", c.Column)
			}
		}
	}
	return nil
}

func (r *lcpReader) readHeader() error {
	h := &r.header
	head, err := r.source.Peek(lcpHeaderBytes)
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("the lcp header has %d of its %d bytes, so the file is cut off; %s",
			len(head), lcpHeaderBytes, copyAgain)
	}
	if err != nil {
		return err
	}
	_, _ = binary.Decode(head, le, h) // The header is longer than its fields.
	switch {
	case h.Version != lcpVersion:
		return fmt.Errorf("the lcp file has version %d, and this cachegym reads version %d; upgrade cachegym, or "+
			"give the log as hash_ids", h.Version, lcpVersion)
	case h.Magic != lcpMagic || le.Uint64(head[lcpHeaderBytes-8:]) != lcpMagic:
		return fmt.Errorf("the lcp header does not start and end with the magic number, so it is damaged; %s",
			copyAgain)
	}
	_, err = r.source.Discard(lcpHeaderBytes)
	return err
}

// checkCounts refuses a header that cannot be right, and a file that is too long or, if its length is known, too short.
func (r *lcpReader) checkCounts() error {
	h := &r.header
	if h.Requests < prompts.Absent || h.BlockEntries < prompts.Absent ||
		h.Requests > 0 && h.BlockEntries/h.Requests > builder.MaxPromptBlocks {
		return fmt.Errorf("the lcp header counts %d requests with %d blocks, so it is damaged; %s",
			h.Requests, h.BlockEntries, copyAgain)
	}
	if r.b.Limit > 0 {
		return nil
	}
	if h.Requests > builder.MaxRequests {
		return fmt.Errorf("the lcp header counts %d requests, which is over the limit of %d; "+
			"if it is not damaged, read the start with --limit", h.Requests, builder.MaxRequests)
	}
	promised := lcpHeaderBytes + lcpRequestBytes*float64(h.Requests) + lcpBlockBytes*float64(h.BlockEntries)
	if size := r.source.Size; size > 0 && float64(size) < promised && !r.b.SkipBadRows {
		return fmt.Errorf("the lcp header counts %d requests with %d blocks, but the file has only %d of their %.0f "+
			"bytes, so it is cut off; %s, or pass --skip-bad-rows",
			h.Requests, h.BlockEntries, size, promised, copyAgain)
	}
	return nil
}

func (r *lcpReader) stateUnits() error {
	if size := r.header.BlockTokens; size != 0 && size != prompts.Absent {
		if err := r.prompts.StateBlockTokens(size); err != nil {
			return err
		}
	}
	return r.prompts.StateTimeUnit(*schema.UnitBySymbol("us"), "as lcp has them")
}

// next reads a request, and its blocks into ids. A block's next access is the future, and is never read.
func (r *lcpReader) next() (lcpRequest, error) {
	s := r.source
	r.requests++
	record, err := s.Peek(lcpRequestBytes)
	if err != nil {
		return lcpRequest{}, err
	}
	request := decodeLCPRequest(record)
	_, _ = s.Discard(lcpRequestBytes) // What was peeked at can always be discarded.
	if request.blocks > builder.MaxPromptBlocks {
		return request, fmt.Errorf("it has %d blocks, which is over the limit of %d, so the file is damaged; %s",
			request.blocks, builder.MaxPromptBlocks, copyAgain)
	}
	r.entries += int64(request.blocks)
	ids := r.ids[:0]
	for left := int(request.blocks); left > 0; left = int(request.blocks) - len(ids) {
		records, err := s.Peek(min(left, s.Reader.Size()/lcpBlockBytes) * lcpBlockBytes)
		if err != nil {
			return request, err
		}
		for rest := records; len(rest) >= lcpBlockBytes; rest = rest[lcpBlockBytes:] {
			ids = append(ids, le.Uint64(rest))
		}
		_, _ = s.Discard(len(records))
	}
	r.ids = ids
	return request, nil
}

func (r *lcpReader) add(request lcpRequest) error {
	if min(request.inputTokens, request.outputTokens, request.turn, request.kind) < prompts.Absent {
		return r.b.BadRow("request", int(r.requests), errors.New("a length, the turn or the type is less than -1"))
	}
	if !r.passes(request) {
		r.b.Reading.Filtered++
		return r.b.CountRow()
	}
	p := builder.Prompt{
		IDs: r.ids, InputTokens: prompts.Absent, OutputTokens: request.outputTokens, Turn: request.turn,
		Time: math.NaN(), Completion: math.NaN(),
	}
	ignored := &r.source.Columns
	if ignored[schema.Size] == "" {
		p.InputTokens = request.inputTokens
	}
	if ignored[schema.Type] == "" {
		p.Type = r.typeName(request.kind)
	}
	if ignored[schema.Time] == "" {
		p.Time = lcpTime(request.start)
		p.Completion = lcpTime(request.completion)
	}
	return r.prompts.Add(&p, int(r.requests))
}

func lcpTime(microseconds int64) float64 {
	if microseconds == prompts.Absent {
		return math.NaN()
	}
	return float64(microseconds)
}

// typeName returns the number of a type that the header does not name, and nil for none.
func (r *lcpReader) typeName(kind int32) []byte {
	if kind == prompts.Absent {
		return nil
	}
	if names := &r.header.TypeNames; int(kind) < len(names) && names[kind][0] != 0 {
		name, _, _ := bytes.Cut(names[kind][:], []byte{0})
		return name
	}
	return strconv.AppendInt(nil, int64(kind), 10)
}

// passes applies --where.
func (r *lcpReader) passes(request lcpRequest) bool {
	for i, column := range r.columns {
		switch column {
		case "type":
			r.tested[i] = r.typeName(request.kind)
		case "turn":
			r.tested[i] = strconv.AppendInt(r.tested[i][:0], int64(request.turn), 10)
		case "session":
			r.tested[i] = strconv.AppendInt(r.tested[i][:0], int64(request.session), 10)
		case "user":
			r.tested[i] = strconv.AppendInt(r.tested[i][:0], int64(request.user), 10)
		}
	}
	return passesAll(r.b.Conditions, r.tested)
}

// checkEnd compares what was read with the header's counts, where it has them.
func (r *lcpReader) checkEnd() error {
	h := &r.header
	switch {
	case r.requests < h.Requests:
		cutOff := fmt.Errorf("the file ends after %d of the %d requests that its header counts, so it is cut off",
			r.requests, h.Requests)
		return r.b.BadRow("request", int(r.requests)+1, cutOff)
	case h.Requests > 0 && r.requests != h.Requests, h.BlockEntries > 0 && r.entries != h.BlockEntries:
		r.b.Warn("the lcp header counts %d requests with %d blocks, and the file has %d with %d; all were read, "+
			"so check that it is the whole file and no more", h.Requests, h.BlockEntries, r.requests, r.entries)
	}
	return nil
}
