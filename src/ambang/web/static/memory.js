// What survives a reload. Each tab has its own; a new tab starts from what was last stored by any.

const stores = () => [sessionStorage, localStorage];

export function recall(key) {
  try {
    return JSON.parse(
      stores()
        .map((store) => store.getItem(key))
        .find((value) => value !== null) ?? null,
    );
  } catch {
    return null; // The browser has been told to store nothing.
  }
}

export function remember(key, value) {
  try {
    for (const store of stores()) store.setItem(key, JSON.stringify(value));
  } catch {
    // The store is full or forbidden. The page works on without it.
  }
}
