package prompts

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
)

const (
	// HeaderFormat marks a line of the format hash_ids as a Header.
	HeaderFormat  = "cachegym-prompts"
	headerVersion = 1
)

// Header is the first line of a log that we have written. It may come again, after a server's restart.
type Header struct {
	// BlockTokens is Absent and TimeUnit is empty if the writer did not know them.
	BlockTokens int64
	TimeUnit    string
}

// line returns the header as JSON, with its line ending.
func (h Header) line() string {
	return fmt.Sprintf(`{"format":%q,"version":%d,"block_tokens":%d,"time_unit":%q}`+"\n",
		HeaderFormat, headerVersion, h.BlockTokens, h.TimeUnit)
}

// ParseHeader refuses a later version, whatever its other members are.
func ParseHeader(line []byte) (Header, error) {
	// A program that has rewritten the log may have made 16 into 16.0 or "16".
	var members struct {
		Version     json.Number `json:"version"`
		BlockTokens json.Number `json:"block_tokens"`
		TimeUnit    string      `json:"time_unit"`
	}
	err := json.Unmarshal(line, &members)
	version, _ := members.Version.Float64() // It is 0 if there is none.
	if version > headerVersion {
		return Header{}, fmt.Errorf("the log has version %v, and this cachegym reads up to %d; upgrade cachegym",
			version, headerVersion)
	}
	size, sizeErr := cmp.Or(members.BlockTokens, json.Number(fmt.Sprint(Absent))).Float64()
	if err != nil || sizeErr != nil || version != headerVersion || size != math.Trunc(size) ||
		math.Abs(size) > math.MaxInt32 {
		return Header{}, errors.New("the header is damaged; restore it, or remove the line")
	}
	return Header{BlockTokens: int64(size), TimeUnit: members.TimeUnit}, nil
}
