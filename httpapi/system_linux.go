package httpapi

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

const canPoll = true

func isReadable(fd uintptr) bool {
	ready, _ := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
	return ready > 0
}

func yieldThread() { _, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) }

// newSharedMemory uses a file that has no name, and so leaves nothing behind. Its size is sealed,
// as the server would crash if a client cut it short.
func newSharedMemory(size int) (*sharedMemory, error) {
	fd, err := unix.MemfdCreate("cachegym", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, err
	}
	var region []byte
	err = unix.Ftruncate(fd, int64(size))
	if err == nil {
		_, err = unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, unix.F_SEAL_SHRINK|unix.F_SEAL_GROW)
	}
	if err == nil {
		region, err = unix.Mmap(fd, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	if err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	return &sharedMemory{
		path:    fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), fd),
		region:  region,
		release: func() { _ = errors.Join(unix.Munmap(region), unix.Close(fd)) },
	}, nil
}
