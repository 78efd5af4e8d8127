// Every page works without this. It only follows a run's progress, and makes "Go back" keep what was typed.

async function follow(bar) {
  const response = await fetch(bar.dataset.follow).catch(() => undefined);
  const progress = await response?.json().catch(() => undefined);
  if (progress) bar.value = progress.done;
  if (progress?.isRunning === false) location.reload();
  else setTimeout(follow, 500, bar);
}

document.querySelectorAll('progress[data-follow]').forEach(follow);

document.querySelector('a[data-back]')?.addEventListener('click', (event) => {
  if (!document.referrer) return;
  event.preventDefault();
  history.back();
});
