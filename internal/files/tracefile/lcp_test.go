package tracefile_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/cachegym/cachegym/internal/files/tracefile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trace"
)

// These types are the layout of lcp, field by field.
type (
	lcpHeader struct {
		Magic, Version                                       uint64
		StatVersion, Requests, BlockEntries, Blocks          int64
		Sessions, Users, MostBlocks                          int64
		FirstCompletion, LastCompletion, BlockTokens, NTypes int64
		TypeNames                                            [32][32]byte
		Padding                                              [8192 - 13*8 - 32*32 - 8]byte
		EndMagic                                             uint64
	}
	lcpRequest struct {
		Start, Completion, Chat, ParentChat, NextRequest int64
		Session, User, Blocks                            uint32
		InputLength, OutputLength, Turn, Type            int32
	}
	lcpBlock struct {
		ID         uint64
		NextAccess int64
	}
)

type lcpFile struct {
	header   lcpHeader
	requests []lcpRequest
	blocks   [][]lcpBlock
}

// lcpWith returns a log of three requests, after a change. Its last request has the id 2 under another parent.
func lcpWith(change func(*lcpFile)) string {
	const magic = 0x6c63700000000001
	f := lcpFile{
		header: lcpHeader{
			Magic: magic, Version: 1, StatVersion: 1, Requests: 3, BlockEntries: 9, Blocks: 6, Sessions: 2, Users: 1,
			MostBlocks: 4, FirstCompletion: 2e6, LastCompletion: 9e6, BlockTokens: 16, NTypes: 2, EndMagic: magic,
		},
		requests: []lcpRequest{
			{1e6, 2e6, 1, -1, 1, 7, 1, 3, 40, 12, 1, 1},
			{2.5e6, 4e6, 2, 1, -1, 7, 1, 4, 64, -1, 2, 0},
			{8e6, 9e6, 3, -1, -1, 8, 1, 2, 32, 5, -1, -1},
		},
		blocks: [][]lcpBlock{{{1, 3}, {2, 3}, {3, -1}}, {{1, -1}, {2, 4}, {4, -1}, {5, -1}}, {{6, -1}, {2, -1}}},
	}
	copy(f.header.TypeNames[0][:], "text")
	copy(f.header.TypeNames[1][:], "image")
	change(&f)
	out, _ := binary.Append(nil, binary.LittleEndian, f.header)
	for i, request := range f.requests {
		out, _ = binary.Append(out, binary.LittleEndian, request)
		out, _ = binary.Append(out, binary.LittleEndian, f.blocks[i])
	}
	return string(out)
}

var (
	plainLCP = lcpWith(func(*lcpFile) {})
	logOfLCP = prompts.Log{
		Parents: []uint32{0, 0, 1, 2, 3, 0, 5}, BlockTokens: 16, Last: []uint32{2, 4, 6}, InputTokens: []uint32{40, 64, 32},
		Times: []float64{1, 2.5, 8}, OutputTokens: []int32{12, -1, 5}, Turns: []int32{1, 2, -1}, Types: []uint8{1, 2, 0},
	}
)

func lcpCases() map[string]promptCase {
	firstTwo := prompts.Log{Last: []uint32{2, 4}}
	cut := plainLCP[:len(plainLCP)-5]
	return map[string]promptCase{
		"plain": {content: plainLCP, want: logOfLCP, remark: "16, as the header says|microseconds"},
		"no counts and no size": {
			content: lcpWith(func(f *lcpFile) { f.header.Requests, f.header.BlockEntries, f.header.BlockTokens = -1, -1, -1 }),
			want:    logOfLCP, remark: "inferred",
		},
		"no length": {
			content: lcpWith(func(f *lcpFile) { f.requests[2].InputLength = -1 }), want: logOfLCP, warning: "taken as full",
		},
		"in the order of completions": {
			content: lcpWith(func(f *lcpFile) { f.requests[2].Start = 0 }),
			want:    prompts.Log{Times: []float64{2, 4, 9}}, remark: "completions",
		},
		"no starts": {
			content: lcpWith(func(f *lcpFile) { f.requests[0].Start, f.requests[1].Start, f.requests[2].Start = -1, -1, -1 }),
			want:    prompts.Log{Times: []float64{2, 4, 9}},
		},
		"a long prompt": {
			content: lcpWith(func(f *lcpFile) {
				f.blocks[2] = make([]lcpBlock, 100_000)
				f.requests[2].Blocks, f.requests[2].InputLength, f.header.BlockEntries = 100_000, 1_600_000, 100_007
			}),
			want: prompts.Log{Last: []uint32{2, 4, 100_004}},
		},
		"a limit":           {content: cut, options: builder.Options{Limit: 2}, want: firstTwo},
		"a filter":          {content: plainLCP, options: builder.Options{Where: "session=7;type=text,image"}, want: firstTwo},
		"cut off, skipping": {content: cut, options: skipping, want: firstTwo, remark: "request 3"},
		"more than counted": {
			content: lcpWith(func(f *lcpFile) { f.header.Requests = 2 }), want: logOfLCP, warning: "counts 2 requests",
		},

		"cut in a request":   {content: cut, err: "request 3|cut off"},
		"cut between two":    {content: plainLCP[:len(plainLCP)-68-2*16], err: "after 2 of the 3 requests|cut off"},
		"cut in the header":  {content: plainLCP[:100], err: "100 of its 8192 bytes"},
		"a later version":    {content: lcpWith(func(f *lcpFile) { f.header.Version = 2 }), err: "version 2|upgrade"},
		"a damaged header":   {content: lcpWith(func(f *lcpFile) { f.header.EndMagic = 0 }), err: "magic|damaged"},
		"absurd requests":    {content: lcpWith(func(f *lcpFile) { f.header.Requests = 1 << 60 }), err: "over the limit"},
		"absurd entries":     {content: lcpWith(func(f *lcpFile) { f.header.BlockEntries = 1 << 60 }), err: "damaged"},
		"an absurd size":     {content: lcpWith(func(f *lcpFile) { f.header.BlockTokens = 1 << 40 }), err: "not from 1 to"},
		"an absurd request":  {content: lcpWith(func(f *lcpFile) { f.requests[1].Blocks = 1 << 31 }), err: "request 2|limit"},
		"a misfit":           {content: lcpWith(func(f *lcpFile) { f.requests[1].InputLength = 900 }), err: "request 2|not fit"},
		"an unknown filter":  {content: plainLCP, options: builder.Options{Where: "model=a"}, err: `no column "model"`},
		"the wrong format":   {content: clean, options: builder.Options{Format: "lcp"}, err: "magic number"},
		"none of its counts": {content: lcpWith(func(f *lcpFile) { f.header.Requests, f.requests = 0, nil }), err: "empty"},
	}
}

func TestLCP(t *testing.T) { checkPromptCases(t, lcpCases()) }

func TestTheFutureInLCPChangesNothing(t *testing.T) {
	got, err := readPrompts(lcpWith(func(f *lcpFile) {
		for i := range f.requests {
			f.requests[i].NextRequest = 1 << 62
			for j := range f.blocks[i] {
				f.blocks[i][j].NextAccess = -99
			}
		}
	}), builder.Options{}, 0)
	if err != nil || !reflect.DeepEqual(*got.Prompts, logOfLCP) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestLCPUnderAWindowOf128MiB(t *testing.T) {
	const window = 128 << 20
	var out bytes.Buffer
	w, err := zstd.NewWriter(&out, zstd.WithWindowSize(window), zstd.WithEncoderConcurrency(1))
	if err != nil {
		t.Fatal(err)
	}
	// The flush keeps the writer from shrinking the window to the content.
	_, err = io.WriteString(w, plainLCP)
	var frame zstd.Header
	if err := errors.Join(err, w.Flush(), w.Close(), frame.Decode(out.Bytes())); err != nil || frame.WindowSize != window {
		t.Fatalf("the window is %d: %v", frame.WindowSize, err)
	}
	got, err := readPrompts(out.String(), builder.Options{}, 0)
	if err != nil || !reflect.DeepEqual(*got.Prompts, logOfLCP) || !slices.Equal(got.Reading.Layers, []string{"zstd"}) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAShortLCPFileIsRefusedBeforeItIsRead(t *testing.T) {
	path := envcheck.WriteFile(t, "short.lcp", lcpWith(func(f *lcpFile) { f.header.BlockEntries = 10 }))
	_, err := tracefile.ReadFile(path, builder.Options{}, asPrompts, nil)
	promptCase{err: "short.lcp|only 8540 of their 8556 bytes"}.check(t, nil, err)
}

func TestLCPForASlotCacheNamesThePrefixCache(t *testing.T) {
	_, err := trace.Read(strings.NewReader(plainLCP), trace.Options{})
	if err == nil || !strings.Contains(err.Error(), "prefixcache-v0") {
		t.Errorf("got %v", err)
	}
}
