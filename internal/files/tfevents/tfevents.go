// Package tfevents writes scalars in the event files that TensorBoard reads. A file is a
// series of TFRecords, each with one Event message of TensorFlow's event.proto.
package tfevents

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/bits"
	"os"
	"path/filepath"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

// The numbers of fields, named after their message.
const (
	eventWallTime    = 1
	eventStep        = 2
	eventFileVersion = 3
	eventSummary     = 5
	eventSessionLog  = 7
	summaryValue     = 1
	valueTag         = 1
	valueSimpleValue = 2
	sessionLogStatus = 1
)

const (
	// fileVersion tells readers that restarts are marked by statusStart.
	fileVersion = "brain.Event:2"
	statusStart = 1
)

// Scalar is one point of the curve that Tag names.
type Scalar struct {
	Tag   string
	Value float32
}

// Writer appends to one event file. It buffers nothing, so the file can be watched live;
// readers wait at a record that is not yet whole.
type Writer struct{ file *os.File }

// Create starts a new file in folder. TensorBoard joins it to the folder's earlier files,
// and hides what those hold from firstStep on.
func Create(folder string, firstStep int) (*Writer, error) {
	// Readers take a folder's files in the order of their names.
	now := time.Now()
	name := fmt.Sprintf("events.out.tfevents.%010d.%09d.cachegym", now.Unix(), now.Nanosecond())
	file, err := os.OpenFile(filepath.Join(folder, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	w := &Writer{file}
	err = errors.Join(
		w.writeEvent(0, eventFileVersion, []byte(fileVersion)),
		w.writeEvent(firstStep, eventSessionLog, appendVarint(nil, sessionLogStatus, statusStart)),
	)
	if err != nil {
		return nil, errors.Join(err, w.Close())
	}
	return w, nil
}

// Write adds the scalars of one step.
func (w *Writer) Write(step int, scalars []Scalar) error {
	var summary []byte
	for _, s := range scalars {
		value := appendBytes(nil, valueTag, []byte(s.Tag))
		value = protowire.AppendTag(value, valueSimpleValue, protowire.Fixed32Type)
		value = protowire.AppendFixed32(value, math.Float32bits(s.Value))
		summary = appendBytes(summary, summaryValue, value)
	}
	return w.writeEvent(step, eventSummary, summary)
}

// Close closes the file.
func (w *Writer) Close() error { return w.file.Close() }

func (w *Writer) writeEvent(step int, field protowire.Number, content []byte) error {
	seconds := float64(time.Now().UnixMicro()) / 1e6
	event := protowire.AppendTag(nil, eventWallTime, protowire.Fixed64Type)
	event = protowire.AppendFixed64(event, math.Float64bits(seconds))
	if step != 0 { // Protocol buffers leave out a zero.
		event = appendVarint(event, eventStep, uint64(step))
	}
	event = appendBytes(event, field, content)
	_, err := w.file.Write(record(event))
	return err
}

func appendVarint(message []byte, field protowire.Number, value uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(message, field, protowire.VarintType), value)
}

func appendBytes(message []byte, field protowire.Number, value []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(message, field, protowire.BytesType), value)
}

// record frames data as a TFRecord: its length and then itself, each followed by a checksum.
func record(data []byte) []byte {
	framed := binary.LittleEndian.AppendUint64(nil, uint64(len(data)))
	framed = binary.LittleEndian.AppendUint32(framed, maskedChecksum(framed))
	framed = append(framed, data...)
	return binary.LittleEndian.AppendUint32(framed, maskedChecksum(data))
}

// maskedChecksum is CRC-32C, rotated and offset as the format prescribes.
func maskedChecksum(data []byte) uint32 {
	const rotation, offset = -15, 0xa282ead8
	return bits.RotateLeft32(crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)), rotation) + offset
}
