<?php $title = 'Hello from PHP'; ?>
<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8" />
    <title><?= htmlspecialchars($title) ?></title>
    <link rel="stylesheet" href="/assets/app.css" />
    <script defer src="/assets/app.js"></script>
  </head>
  <body>
    <h1><?= htmlspecialchars($title) ?></h1>
    <p></p>
  </body>
</html>
