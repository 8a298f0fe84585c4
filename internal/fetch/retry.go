package fetch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"strconv"
	"time"
)

const (
	attempts = 5
	// longestWait is the most that a server may ask for. Past it, the user had better come back later.
	longestWait = 2 * time.Minute
)

// firstWait is doubled after each attempt.
var firstWait = 500 * time.Millisecond

// refusal is an answer other than the file.
type refusal struct {
	status  string
	passing bool
	wait    time.Duration // that the server asks for
}

func (r *refusal) Error() string { return "the server answers " + r.status }

func refusalOf(response *http.Response) error {
	code, after := response.StatusCode, response.Header.Get("Retry-After")
	r := &refusal{status: response.Status}
	// GitHub also answers 403 when it limits a client's rate.
	r.passing = code == http.StatusTooManyRequests || code == http.StatusRequestTimeout || code >= 500 || code == http.StatusForbidden && after != ""
	if seconds, err := strconv.ParseUint(after, 10, 32); err == nil {
		r.wait = time.Duration(seconds) * time.Second
	} else if date, err := http.ParseTime(after); err == nil {
		r.wait = time.Until(date)
	}
	return r
}

// retry makes an attempt again for as long as its failure may pass.
func retry(ctx context.Context, attempt func() error) error {
	for n := 1; ; n++ {
		err := attempt()
		if err == nil || ctx.Err() != nil || !mayPass(err) {
			return err
		}
		wait := firstWait << (n - 1)
		if r := new(refusal); errors.As(err, &r) {
			wait = max(wait, r.wait)
		}
		if wait > longestWait {
			return fmt.Errorf("%w, and asks for a wait of %v", err, wait.Round(time.Second))
		}
		if n == attempts {
			return fmt.Errorf("%w, in each of %d attempts", err, attempts)
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// mayPass tells a busy server or a broken connection from a wrong address, a wrong file or a full disk.
func mayPass(err error) bool {
	if r := new(refusal); errors.As(err, &r) {
		return r.passing
	}
	if lookup := new(net.DNSError); errors.As(err, &lookup) {
		return !lookup.IsNotFound
	}
	return !errors.Is(err, errHash) && !errors.As(err, new(*fs.PathError))
}
