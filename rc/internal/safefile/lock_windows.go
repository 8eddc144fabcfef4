package safefile

import "syscall"

// tryLock opens a file that nobody else may open, and that the system deletes
// however the process ends.
func tryLock(path string) (unlock func(), err error) {
	const (
		deleteOnClose    = 0x04000000
		sharingViolation = syscall.Errno(32)
	)
	name, err := syscall.UTF16PtrFromString(path)
	if err != nil {
		return nil, err
	}
	h, err := syscall.CreateFile(name, syscall.GENERIC_WRITE, 0, nil, syscall.OPEN_ALWAYS, deleteOnClose, 0)
	if err == sharingViolation {
		return nil, ErrBusy
	}
	return func() { syscall.CloseHandle(h) }, err
}
