"""What keeps the objects that users have stored opening."""
