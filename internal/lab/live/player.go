package live

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"net/http"
	"time"
)

// Player consumes an object at a set rate, one chunk after another. It starts on a chunk only once
// that has arrived whole, and it buffers all that comes early.
type Player struct {
	Client    *http.Client
	ChunkSize int64
	// Startup is the delay that does not count as a stall.
	Startup time.Duration
}

// Playback is how one object came.
type Playback struct {
	Stall, Download time.Duration
	// Checksum is the CRC-32 of the body.
	Checksum uint32
}

// Play fetches a URL, and tells the server its rate by CMCD. The rate is in bytes a second. It returns
// at the last byte, after which no stall can come.
func (p *Player) Play(ctx context.Context, url string, rate float64) (Playback, error) {
	const bytesPerKilobit = 125
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return Playback{}, err
	}
	request.Header.Set("CMCD-Object", fmt.Sprintf("br=%.0f", rate/bytesPerKilobit))
	began := time.Now()
	response, err := p.Client.Do(request)
	if err != nil {
		return Playback{}, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return Playback{}, fmt.Errorf("%s answered %s", url, response.Status)
	}
	var playback Playback
	hash := crc32.NewIEEE()
	// due is when the player wants its next chunk.
	due := p.Startup
	for {
		n, err := io.CopyN(hash, response.Body, p.ChunkSize)
		if n > 0 {
			playback.Download = time.Since(began)
			wait := max(0, playback.Download-due)
			playback.Stall += wait
			due += wait + seconds(float64(n)/rate)
		}
		if errors.Is(err, io.EOF) {
			playback.Checksum = hash.Sum32()
			return playback, nil
		}
		if err != nil {
			return Playback{}, err
		}
	}
}

func seconds(x float64) time.Duration { return time.Duration(x * float64(time.Second)) }
