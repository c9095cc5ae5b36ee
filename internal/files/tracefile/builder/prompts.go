package builder

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

// PromptUse says when a log is read as the prompts of a language model.
type PromptUse uint8

const (
	// PromptsNever takes each entry of a list as a request, and refuses a format that has only prompts.
	PromptsNever PromptUse = iota
	// PromptsIfDeclared reads prompts if a header or Options.Format says that the file has them.
	PromptsIfDeclared
	// PromptsAlways refuses any other log.
	PromptsAlways
)

// PromptOptions say how to read prompts. BlockTokens is 0 unless the user gave it.
type PromptOptions struct {
	Use         PromptUse
	BlockTokens int
}

const (
	// MaxPromptBlocks is the most blocks in one prompt, and MaxPromptTokens the most tokens.
	MaxPromptBlocks = 1 << 24
	MaxPromptTokens = math.MaxInt32
	// countsBlocks marks a length that is still in blocks, as the prompt gave none in tokens.
	countsBlocks = 1 << 31
	// blocksPerReport is like rowsPerReport, for rows that are long.
	blocksPerReport = 1 << 20
)

// Prompt is a request on its way into a log of prompts. Its numbers may be prompts.Absent, and its times NaN.
type Prompt struct {
	// IDs are those of its blocks. The last block may be partial.
	IDs                             []uint64
	InputTokens, OutputTokens, Turn int32
	// Time is when it came, and Completion when it was answered. Both are in the unit of the log.
	Time, Completion float64
	Finish           prompts.Finish
	Type             []byte
}

// Prompts collects the prompts of a Builder.
type Prompts struct {
	b      *Builder
	format string
	count  int
	tree   blockTree
	sizes  sizeFinder
	clock  promptClock
	places places

	last, inputTokens   chunked[uint32]
	outputTokens, turns chunked[int32]
	finishes            chunked[prompts.Finish]
	types               chunked[uint8]
	// listed counts the blocks of each prompt that went into the tree while the size of a block was in doubt. The last
	// of them may turn out to be partial.
	listed chunked[uint32]
	// unreported counts the blocks since the watcher was last told.
	unreported int
}

// BeginPrompts starts a file of prompts. unit is what its positions count, such as "line".
func (b *Builder) BeginPrompts(format, unit string) (*Prompts, error) {
	if b.sampleBelow != 0 || b.Operations != AllAsRequests || b.TTL != "" || b.BlockSize != 0 || b.SizeUnit != 0 ||
		b.ChosenDelimiter != 0 {
		return nil, errors.New("--sample, --operations, --ttl, --block-size, --size-unit and --delimiter do not " +
			"apply to prompts; leave them out")
	}
	if b.prompts == nil {
		sizes := newSizeFinder(b.Purpose.Prompts.BlockTokens)
		b.prompts = &Prompts{b: b, format: format, tree: newBlockTree(), sizes: sizes}
	}
	p := b.prompts
	if p.format != format {
		return nil, errMixedFormats
	}
	// The look ahead is for rows that stand for many requests.
	b.Length.reread = nil
	b.Reading.Format = format
	p.places.unit = unit
	p.Restart()
	return p, nil
}

var errMixedFormats = errors.New("the files are in different formats; convert them to one, or name a single file")

// Add stores the prompt at a position of its file. It returns ErrLimit once there are enough.
func (p *Prompts) Add(r *Prompt, position int) error {
	b := p.b
	ids, err := p.fullBlocks(r)
	if err != nil {
		return b.BadRow(p.places.unit, position, err)
	}
	if int(p.tree.count) > MaxRequests-len(ids) {
		return fmt.Errorf("the trace is over the limit of %d distinct blocks; read its start with --limit", MaxRequests)
	}
	p.last.add(p.tree.insert(ids))
	if r.InputTokens == prompts.Absent {
		p.inputTokens.add(countsBlocks | uint32(len(ids)))
	} else {
		p.inputTokens.add(uint32(r.InputTokens))
	}
	if p.sizes.possible.least < p.sizes.possible.most {
		p.listed.add(uint32(len(ids)))
	}
	p.addOptional(r)
	p.addTimes(r)
	p.places.note(p.count, b.FileName, position)
	p.count++
	b.Count++
	if b.Count == b.room {
		return b.full()
	}
	p.unreported += len(ids)
	if p.unreported < blocksPerReport {
		return b.CountRow()
	}
	p.unreported = 0
	b.RowsSeen++
	return b.ReportMemory()
}

// fullBlocks leaves out a last block that is partial at every size that is still possible.
func (p *Prompts) fullBlocks(r *Prompt) ([]uint64, error) {
	if r.InputTokens == prompts.Absent {
		return r.IDs, nil
	}
	if err := p.sizes.narrow(Shape{Tokens: int(r.InputTokens), Blocks: len(r.IDs)}); err != nil {
		return nil, err
	}
	return r.IDs[:min(len(r.IDs), int(r.InputTokens)/p.sizes.possible.least)], nil
}

func (p *Prompts) addOptional(r *Prompt) {
	var kind uint8
	if len(r.Type) > 0 {
		kind = min(p.b.Kind(r.Type), math.MaxUint8-1) + 1
	}
	addUnlessAllAbsent(&p.outputTokens, p.count, prompts.Absent, r.OutputTokens)
	addUnlessAllAbsent(&p.turns, p.count, prompts.Absent, r.Turn)
	addUnlessAllAbsent(&p.finishes, p.count, prompts.FinishUnknown, r.Finish)
	addUnlessAllAbsent(&p.types, p.count, 0, kind)
}

func addUnlessAllAbsent[T comparable](column *chunked[T], earlier int, absent, value T) {
	if value != absent || column.open != nil {
		column.addAfter(earlier, absent, value)
	}
}

// peak returns the bytes that the reading needs. p may be nil.
func (p *Prompts) peak() int64 {
	if p == nil {
		return 0
	}
	total := p.tree.peak() + p.last.peak() + p.inputTokens.peak() + p.listed.peak() + sizeOf(p.places.jumps)
	total += p.outputTokens.peak() + p.turns.peak() + p.finishes.peak() + p.types.peak()
	return total + p.clock.arrivals.peak() + p.clock.completions.peak()
}

// finish is the end of Builder.Finish, for one prompt or more.
func (p *Prompts) finish() (*requests.List, error) {
	b := p.b
	if p.count != b.Count {
		return nil, errMixedFormats
	}
	log := p.joinColumns()
	if err := p.resolveLengths(log); err != nil {
		return nil, err
	}
	log, err := p.resolveTimes(log)
	if err != nil {
		return nil, err
	}
	b.reportBadRows()
	list := &requests.List{Reading: b.Reading, FileHashes: b.FileHashes}
	list.SetPrompts(log)
	return list, nil
}

func (p *Prompts) joinColumns() *prompts.Log {
	// Above so many bytes, what each step lets go of is handed back before the next takes more.
	const large = 1 << 27
	release := func() {}
	if p.peak() > large {
		release = debug.FreeOSMemory
	}
	release()
	log := &prompts.Log{Parents: p.tree.takeParents()}
	release()
	log.Times = p.clock.takeTimes()
	release()
	log.Last = p.last.join()
	log.InputTokens = p.inputTokens.join()
	release()
	log.OutputTokens = p.outputTokens.join()
	log.Turns = p.turns.join()
	log.Finishes = p.finishes.join()
	log.Types = p.types.join()
	release()
	return log
}

// resolveLengths chooses the size of a block, and does what had to wait for it.
func (p *Prompts) resolveLengths(log *prompts.Log) error {
	size, origin, doubt := p.sizes.choose()
	log.BlockTokens = size
	for request, length := range log.InputTokens {
		if length < countsBlocks {
			continue
		}
		tokens := int64(length-countsBlocks) * int64(size)
		if tokens > MaxPromptTokens {
			return fmt.Errorf("%s: in blocks of %d tokens, the prompt is over the limit of %d tokens; "+
				"set a smaller block_tokens", p.places.of(request), size, MaxPromptTokens)
		}
		log.InputTokens[request] = uint32(tokens)
	}
	p.dropPartialBlocks(log)
	if log.Blocks() == 0 {
		return fmt.Errorf("no prompt has a full block of %d tokens (%s), so nothing could be cached; "+
			"check the lengths, or set block_tokens", size, origin)
	}
	p.b.Remark("the block size is %d, %s", size, origin)
	if doubt != "" {
		p.b.Warn("%s", doubt)
	}
	if lacking := p.count - p.sizes.lengths; 0 < lacking && lacking < p.count {
		p.b.Warn("%d requests have no %s, so all their blocks are taken as full", lacking, prompts.InputField)
	}
	return nil
}

func (p *Prompts) dropPartialBlocks(log *prompts.Log) {
	hasDropped := false
	for request, listed := range p.listed.join() {
		if int(listed) > log.Depth(request) {
			log.Last[request] = log.Parents[log.Last[request]]
			hasDropped = true
		}
	}
	if hasDropped {
		log.Renumber()
	}
}
