"""Released in `burnline.ledger.counting.former_owners`."""

from burnline.ledger import write

restore = write.restore_former_owners
