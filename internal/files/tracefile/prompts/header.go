package prompts

import (
	"encoding/json"
	"errors"
	"fmt"
)

const (
	// HeaderFormat marks a line of the format hash_ids as a Header.
	HeaderFormat  = "cachegym-prompts"
	headerVersion = 1
)

// Header is the first line of a log that we have written. It may come again, after a server's restart.
type Header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// BlockTokens is nil and TimeUnit is empty if the writer did not know them.
	BlockTokens *int64 `json:"block_tokens"`
	TimeUnit    string `json:"time_unit"`
}

// ParseHeader refuses a later version, whatever its other members are.
func ParseHeader(line []byte) (Header, error) {
	var h Header
	err := json.Unmarshal(line, &h)
	switch {
	case h.Version > headerVersion:
		return h, fmt.Errorf("the log has version %d, and this cachegym reads up to %d; upgrade cachegym",
			h.Version, headerVersion)
	case err != nil || h.Version < 1:
		return h, errors.New("the header is damaged; restore it, or remove the line")
	}
	return h, nil
}
