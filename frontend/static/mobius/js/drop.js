// Files dropped anywhere on a page, and their way from an app's map to its upload page.

const CARRIED = "#dropped";
const STORE = "dropped";

export function onDrop(use) {
  const hasFiles = ({ dataTransfer }) => dataTransfer.types.includes("Files");
  const showDragging = (dragging) => document.body.classList.toggle("dragging", dragging);
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    showDragging(true);
  });
  addEventListener("dragleave", () => showDragging(false));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    showDragging(false);
    use([...event.dataTransfer.files]);
  });
}

/** Go to `path`. A browser that stores nothing arrives there without the files. */
export async function carry(files, path) {
  await inStore((store) => store.put(files, path)).catch(console.warn);
  location.assign(path + CARRIED);
}

/** The files that were carried to this page, which are then forgotten. */
export async function takeCarried() {
  if (location.hash !== CARRIED) return [];
  history.replaceState(null, "", location.pathname);
  const files = await inStore((store) => {
    const request = store.get(location.pathname);
    store.clear();
    return request;
  }).catch(console.warn);
  return files ?? [];
}

// IndexedDB is the only storage that holds a large file and also exists over plain http.
function inStore(makeRequest) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("mobius");
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction(STORE, "readwrite");
      const request = makeRequest(transaction.objectStore(STORE));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    };
  });
}
