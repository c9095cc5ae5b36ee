package builder

import (
	"hash/crc64"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

var sampleTable = crc64.MakeTable(crc64.ECMA)

// sampleHash is the same on every machine and in every run.
func (r *Request) sampleHash() uint64 {
	key := r.Number
	if r.Text != nil {
		key = crc64.Checksum(r.Text, sampleTable)
	}
	return Scramble(Scramble(key))
}

func (b *Builder) isSampled(r *Request) bool {
	if r.Operation == ops.Read {
		b.Reading.SampledFrom++
	}
	return r.sampleHash() < b.sampleBelow || r.Operation == ops.Flush
}
